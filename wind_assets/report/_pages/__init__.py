"""The pages of a farm and of a portfolio, for the static report and for the workbench."""
