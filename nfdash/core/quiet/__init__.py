"""Weights that make chosen zones as quiet as they can be. docs/zones.md has the method.

`problem` states the rules, `guard` finds where one of them applies, `penalty` meets them at a few
points, and `exchange` chooses those points and the level to aim for. `progress` is its state.

On hardware with steps, `stepped` states the rules again, `cost` makes one number of them,
`descent` lowers it, and `rounding` leads the design from there onto the steps.
"""
