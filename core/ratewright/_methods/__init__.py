"""What a technique is: `Method`, its choices and inputs, and the six interfaces.

Plugins offer methods through the `hooks`, and the `registry` finds them. This room and `_exhibits`
are all that a plugin's author needs.
"""
