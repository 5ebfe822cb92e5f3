"""The Django app: stored scenarios, their runs, and the pages and API around them."""
