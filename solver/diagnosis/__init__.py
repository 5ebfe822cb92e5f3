"""What is wrong with a scenario, and why a customer is left out."""
