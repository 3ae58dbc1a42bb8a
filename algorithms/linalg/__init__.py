"""Dense linear algebra on `Array`, rounded at every step, with no hidden extra precision."""
