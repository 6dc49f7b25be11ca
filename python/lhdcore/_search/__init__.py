"""The searches, and the order in which a problem goes through them.

Start with solve.py, which takes a `Problem` to a `Result`. criteria.py says which search serves
each criterion. The searches in maximin/ and swap/ swap levels, and so keep a design Latin. Point
exchange, repulsion, thinning and descent move whole runs, which is what regions and tables of
candidates need. conditional.py, correlate.py, repeats.py and shortfalls.py finish the result.
"""
