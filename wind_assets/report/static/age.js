// A static page cannot know when it is read. So the reader's clock says how old its data is.

for (const time of document.querySelectorAll("time[data-age]")) {
  const days = Math.floor((Date.now() - Date.parse(time.dateTime)) / 86_400_000);
  if (days >= 2) {
    const age = document.createElement("b");
    age.textContent = days < 730 ? `${days} days ago` : `${Math.floor(days / 365.25)} years ago`;
    time.after(", ", age);
  }
}
