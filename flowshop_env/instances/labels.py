"""Names for jobs, machines and numbers, wherever people read them."""

from flowshop_env.instances.instance import Instance


def job_labels(instance: Instance) -> list[str]:
    return list(instance.job_names or map(str, range(instance.n_jobs)))


def machine_labels(instance: Instance) -> list[str]:
    return list(instance.machine_names or (f"M{machine}" for machine in range(instance.n_machines)))


def printable(text: object) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal or break an XML file."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def number(value: float) -> str:
    """Whole numbers in full; others to 12 significant digits, which hides rounding noise."""
    return str(int(value)) if float(value).is_integer() else f"{value:.12g}"
