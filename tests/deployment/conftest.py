from scenario.conftest import build, judge, namespace, pytest_addoption, pytest_unconfigure, record  # noqa: F401
