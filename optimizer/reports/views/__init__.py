"""Results as lines and tables, which the terminal and the web pages both draw."""
