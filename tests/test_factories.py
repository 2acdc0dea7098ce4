from dataclasses import dataclass

from streetturn.plugins import with_parameters


def test_a_factory_need_not_be_hashable():
    @dataclass
    class Scaled:
        by: float

        def __call__(self, share=1.0):
            return self.by * share

    assert with_parameters(Scaled(3), {"share": "0.5"}) == 1.5
