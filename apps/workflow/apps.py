from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class WorkflowConfig(AppConfig):
    name = "apps.workflow"

    def ready(self) -> None:
        autodiscover_modules("actions", "listeners", "tasks", "presentation")
