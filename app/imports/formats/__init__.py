"""What is particular to each program that writes files."""
