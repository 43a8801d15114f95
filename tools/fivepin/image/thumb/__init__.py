"""Tidies the machine code that mpy-cross makes of viper.

Its one-pass output pads every jump, turns every comparison into 0 or 1 and tests that, and keeps moving
values through the stack. Without that the firmware is a third smaller, which a Pico's RAM needs, and quicker.
"""
