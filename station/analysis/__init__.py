"""Life data, accelerated tests and growth. Pure, and private: the public functions are in `station`."""
