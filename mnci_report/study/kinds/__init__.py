"""The kinds of table: what each needs, which analyses it runs, and which builder it calls."""
