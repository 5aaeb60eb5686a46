"""Every procedure, by name, in the order in which they are offered. A new one adds a row."""

from stats.sequential.procedure import Procedure
from stats.sequential.procedures.multi_stage import MultiStage
from stats.sequential.procedures.two_stage import Modified, Stein

PROCEDURES: dict[str, Procedure] = {
    procedure.name: procedure for procedure in (Stein(), Modified(), MultiStage())
}
