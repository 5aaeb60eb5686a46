"""Former home of `stats.populations`."""

from stats.populations import Population as Population
