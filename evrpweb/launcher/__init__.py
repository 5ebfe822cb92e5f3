"""What `evrp up` does: prepare the database, then start and watch the web server, the queue and the workers."""
