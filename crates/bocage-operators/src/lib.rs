//! A parser for expressions whose operators change at run time.
