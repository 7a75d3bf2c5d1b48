"""Laws that hold of every file, tried on generated files of each format.

No guard looks at a reader or an option: replay and the checker of proofs both start from what was
read. So a file is checked beside a changed copy, whose verdicts follow from its own. The copies are
made from the generator's structure, never with splc's passes. Of splc, the laws use only the public
interface and the two printers.
"""
