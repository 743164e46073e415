"""What `pagelab lab` and `pagelab grade` are made of. The labs themselves are in ../labs/.

lab.py says what a lab is, and behaviours.py what it can ask for. starter.py derives a student's
tree. submission.py takes the lab's files back out of one, workshop.py builds and boots them,
grader.py gives the marks, and reports.py writes them out.
"""
