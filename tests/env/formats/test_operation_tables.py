"""Tables with a row per operation."""


def test_a_job_without_a_row_for_a_machine_skips_it(read):
    instance = read("job,machine,time\na,wash,1\na,dry,2\nb,wash,3\nb,spin,4\nb,dry,5\n")
    assert instance.machine_names == ("wash", "spin", "dry")
    assert instance.eligible[0].tolist() == [True, False, True]


def test_an_empty_time_among_parallel_machines_means_not_eligible(read):
    instance = read("job,stage,machine,time\na,1,x,\na,1,y,2\nb,1,x,3\nb,1,y,4\n")
    assert instance.eligible.tolist() == [[False, True], [True, True]]
