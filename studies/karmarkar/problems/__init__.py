"""Problems in the paper's form: given, random, and as an arithmetic stores them."""
