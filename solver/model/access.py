"""Which vehicle may serve which customer, and use which charger."""

from solver.model.scenario import ChargerType, Customer, VehicleType


def missing_skills(vehicle: VehicleType, customer: Customer) -> list[str]:
    return [need for need in customer.needs if need not in vehicle.skills]


def may_serve(vehicle: VehicleType, customer: Customer) -> bool:
    """Whether the vehicle has every skill that the customer needs."""
    return not missing_skills(vehicle, customer)


def may_use(vehicle: VehicleType, kind: ChargerType) -> bool:
    """Whether the two share a connector. One that names no connectors fits all."""
    if vehicle.connectors is None or kind.connectors is None:
        return True
    return any(connector in kind.connectors for connector in vehicle.connectors)
