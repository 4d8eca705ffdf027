"""What runs the examples of the manual, draws its pictures and checks its links."""
