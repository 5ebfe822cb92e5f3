from django.apps import AppConfig


class ScenariosConfig(AppConfig):
    name = "scenarios"
    verbose_name = "Route planning"

    def ready(self) -> None:
        from scenarios import jobs, storage
        from scenarios.analysis import studies
        from scenarios.roads import measuring, preparing

        storage.measure_with(measuring.measured)
        jobs.register_task(preparing.TASK)
        jobs.register_studies(jobs.StudyHooks(studies.start_plan, studies.advance))
