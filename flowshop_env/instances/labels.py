"""Names for jobs, machines and numbers, wherever people read them."""

from flowshop_env.instances.instance import Instance


def job_labels(instance: Instance) -> list[str]:
    """Return each job's name, or else its number from 0."""
    return list(instance.job_names or map(str, range(instance.n_jobs)))


def machine_labels(instance: Instance) -> list[str]:
    """Return each machine's name, or else M0, M1 and so on."""
    return list(instance.machine_names or (f"M{machine}" for machine in range(instance.n_machines)))


def printable(text: object) -> str:
    """Spell out the control characters of a text, so that it cannot steer a terminal or break an XML file."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def number(value: float) -> str:
    """Write a whole number in full, and any other to 12 significant digits, which hides rounding noise."""
    return str(int(value)) if float(value).is_integer() else f"{value:.12g}"
