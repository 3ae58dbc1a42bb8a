"""How a case is measured on each kind of subject: a problem, a program or a function."""
