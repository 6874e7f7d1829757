"""The unbalanced power flow, by the OpenDSS engine.

An OpenDSS script is a program that may touch any file and load native code. So `statements.py`
writes anew only what `vocabulary.py` allows, and `engine.py` runs that in a confined child.
"""
