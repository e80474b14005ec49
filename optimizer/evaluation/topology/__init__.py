"""How the elements are joined, what must work, and the routes between them."""
