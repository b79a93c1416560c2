"""The length of a year, and the limits on a scenario's values. It imports nothing."""

DAYS_PER_YEAR = 365.25  # days
MAX_HORIZON_DAYS = 36_525  # days
MAX_PARAMETER_OR_CLASS_VALUE = 1e15  # of a parameter or an initial class
MIN_ALPHA = 0.01
MAX_SEASON_STRENGTH = 3.0
# The name of the rate at which an action kills mosquitoes, where it changes none of the model's
# parameters. It is among a scenario's values only while that action is on, and is otherwise 0.
KILLING_RATE_SYMBOL = "killing rate"
# While measures protect people, the rate at which they are infected is multiplied by level +
# slope × t. The two are among a scenario's values only if it has such a measure.
PROTECTION_LEVEL_SYMBOL = "protection level"
PROTECTION_SLOPE_SYMBOL = "protection slope"
# A control goes in a straight line from its value on this day, which is the last knot's.
LAST_KNOT_DAY_SYMBOL = "day of the last knot"
CONTROL_SLOPE_PREFIX = "slope of "
MAX_CONTROLS = 8
