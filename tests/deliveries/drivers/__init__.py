"""One module for each family. `TERMS` names the classes of terms that it delivers.

`deliver(rehearse, terms)` loads positions in that product, takes every step on time, and returns the desk.
"""
