import numpy as np

from netadj.survey.roles import Role, WithPriors


def test_a_store_holds_the_role_in_the_sigmas_sign():
    roles = [Role.FIXED, Role.ESTIMATED, Role.ESTIMATED, Role.CONSIDERED, Role.CONSIDERED]
    table = WithPriors(role=np.array(roles), sigma=np.array([0, 2, np.inf, 3, 0]))
    stored = table.stored()
    assert stored.keys() == {"sigma"}
    assert stored["sigma"].tobytes() == np.array([0, 2, np.inf, -3, -0.0]).tobytes()
    again = WithPriors.from_stored(stored)
    assert (again.role.tolist(), again.sigma.tolist()) == (roles, table.sigma.tolist())
    assert again.estimated.tolist() == [False, True, True, False, False]
    assert again.considered.tolist() == [False, False, False, True, False]
