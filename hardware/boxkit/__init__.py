"""The code behind hardware/boxes.py. It reads the KiCad projects and never changes them."""
