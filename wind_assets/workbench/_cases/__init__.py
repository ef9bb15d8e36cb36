"""Cases: their state between runs, their lists, the form that changes them, work requests and the JSON API."""
