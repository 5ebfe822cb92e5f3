from django.apps import AppConfig


class ScenariosConfig(AppConfig):
    name = "scenarios"
    verbose_name = "Route planning"

    def ready(self) -> None:
        from scenarios import jobs
        from scenarios.analysis import studies

        jobs.register_studies(jobs.StudyHooks(studies.start_plan, studies.advance))
