"""Fair division of indivisible chores, with exact certificates."""

from chorefair.errors import BudgetError, CertificateError, ChorefairError, InputError
from chorefair.fairness.audit import Audit, audit
from chorefair.instance import Instance
from chorefair.market.lcp import lcp
from chorefair.market.result import Equilibrium
from chorefair.market.solve import equilibria, equilibrium
from chorefair.rules.allocate import allocate
from chorefair.rules.allocation import Allocation
from chorefair.rules.own_equilibrium import round_equilibrium
