"""
A recipe in Excel
=================

The parts of a biscuit must add up to 100%, and nuts may be left out. The study lives in one
workbook, and needs only the command. This script stands in for you at the keyboard.
"""

# %%
# List the factors and the constraint in a file. A spreadsheet does as well as this text.

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd

folder = Path(tempfile.mkdtemp())
factors = """name,type,low,high,values,when,otherwise
flour,,30,70,,,
sugar,,5,40,,,
butter,,5,40,,,
nutty,choice,,,no|yes,,
nuts,,5,20,,nutty == 'yes',0
total,where,,,flour + sugar + butter + nuts == 100,,
"""
(folder / "parts.csv").write_text(factors)


def type_in(line):
    call = [sys.executable, "-m", *shlex.split(line)]
    print(subprocess.run(call, cwd=folder, check=True, capture_output=True, text=True).stderr)


type_in("lhdcore design 12 --factors parts.csv --criterion prediction --seed 1 -o biscuits.xlsx")

# %%
# Bake them, and type the results beside the runs. One batch was burnt, so it has a remark and no
# score.

book = openpyxl.load_workbook(folder / "biscuits.xlsx")
sheet = book["runs"]
sheet["F1"], sheet["G1"], sheet["G4"] = "taste", "remark", "burnt"
for row in {*range(2, 14)} - {4}:
    sheet.cell(row, 6, round(9 - abs(sheet.cell(row, 2).value - 22) / 4, 1))
book.save(folder / "biscuits.xlsx")

# %%
# The workbook's second sheet holds the problem, so the next day needs no flags. Your cells stay.

type_in("lhdcore augment biscuits.xlsx 8 --seed 2 -o biscuits.xlsx")
table = pd.read_excel(folder / "biscuits.xlsx")
print(table.round(1).to_string(na_rep=""))

_, axes = plt.subplots(layout="constrained")
for label, part in ("first day", table[:12]), ("second day", table[12:]):
    axes.plot(part["sugar"], part["butter"], "o", label=label)
axes.set(xlabel="sugar, %", ylabel="butter, %")
axes.legend()
plt.show()
