"""Ask a server with accounts who the user is, and which experiments the user may write to.

Nothing here changes a permission.
"""

from functools import cached_property

from suite.tracking.client import Client


class Access:
    """The user's rights in a store. Where there are no accounts, the user has no name and may write anywhere."""

    def __init__(self, server: Client | None) -> None:
        self._server = server
        self._permissions: dict[str, str] = {}

    @cached_property
    def user(self) -> str:
        """The name of the user's account, or "" if the store has no accounts."""
        answer = self._server.ask("/api/2.0/mlflow/users/current") if self._server else {}
        return answer.get("user", {}).get("username", "")

    def may_write(self, experiment: str) -> bool:
        """Say whether the user has the permission MANAGE on an experiment, as its creator does.

        EDIT is not enough, because it forbids deleting runs, and a trial that is tried again replaces its run. If the
        server does not tell, the answer is yes, and the server is left to refuse the first write.
        """
        if not (self._server and self.user):
            return True
        if experiment not in self._permissions:
            resource = {"resource_type": "experiment", "resource_id": experiment}
            answer = self._server.ask("/api/3.0/mlflow/users/permissions/get", username=self.user, **resource)
            self._permissions[experiment] = answer.get("permission", "MANAGE")
        return self._permissions[experiment] == "MANAGE"
