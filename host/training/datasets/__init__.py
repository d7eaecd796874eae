"""Builds the folder of public recordings from the data sets as their publishers give them."""
