"""The searches, and the order in which a problem goes through them.

Start with solve.py, which takes a `Problem` to a `Result`. criteria.py says which search serves
each criterion. The searches in maximin/ and swap/ swap levels, and so keep a design Latin. Those in
exchange.py, repulsion.py, thinning.py and descent.py move whole runs, which is what regions and
tables of candidates need. correlate.py, repeats.py, result.py and conditional.py finish the runs.
"""
