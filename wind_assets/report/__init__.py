"""The static report and the pages of studies. They read the warehouse and change nothing in it."""
