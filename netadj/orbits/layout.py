"""How the arrays of orbits are laid out.

An orbit is integrated together with its partial derivatives, which obey equations of the same form.
Each is a *column*: first the orbit itself, then its derivatives by the six unknowns of its state,
and then those by the values of its force terms.
"""

ORBIT = 0  # the column of the orbit itself
FIRST_PARTIAL = 1
FIRST_TERM = 7  # the column of the derivative by the orbit's first force term

# Where each vector starts in a column. A state has the first two, and a node all three.
POSITION, VELOCITY, ACCELERATION = 0, 3, 6
STATE_WIDTH, NODE_WIDTH = 6, 9
