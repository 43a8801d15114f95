"""A Linux computer in QEMU, with the rig on its USB port. See README.md."""
