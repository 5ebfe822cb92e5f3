"""Running the product: the commands `up`, `worker`, `backup` and `restore`, and what they do."""
