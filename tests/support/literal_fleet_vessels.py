"""The teams, boats and kinds of vessel of the literal fleet simulator."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf

from support.literal_fleet_parts import Job


@dataclass(eq=False)
class Team:
    size: int
    job: Job
    starts_at: int = 0
    stops_at: int = 0
    collected_at: int = 0
    acts_at: float = inf


@dataclass(eq=False)
class Boat:
    teams: list = field(default_factory=list)
    free_at: int = 0
    collections: list = field(default_factory=list)


class Squadron:
    """The vessels of one kind, with their hire, their open jobs and the window that they are in."""

    def __init__(self, case, vessel, legs, rule):
        self.vessel, self.legs, self.rule, self.terms = vessel, legs, rule, vessel.charter
        self.tasks = [task for task in case.study.tasks if task.vessel == vessel.id]
        self.here, self.ready_at, self.arrives_on, self.hired_until = 0 if self.terms else rule.count, 0, None, None
        self.overstays, self.jobs, self.visited, self.boats, self.window = False, [], [], [], None
        self.sailings_left, self.people_by_day, self.too_windy = Counter(), Counter(), []
        smallest = min(task.technicians for task in self.tasks)
        self.most_teams = 1 if vessel.stays_by_its_job else min(vessel.seats // smallest, vessel.jobs_at_once or 60)

    def begun_repairs(self):
        return [job for job in self.jobs if job.begun and job.is_repair]

    def serves(self, job):
        return self.here > 0 and (not self.overstays or (job.begun and job.is_repair))

    def people_wanted(self):
        repairs = sorted((job for job in self.jobs if job.is_repair), key=lambda job: job.number)
        people = sum(job.task.technicians for job in repairs[: self.here * self.most_teams])
        return min(people, self.here * self.vessel.seats) * self.vessel.own_watches

    def timetable(self, teams, leaves_at):
        """When work begins at each drop, and when it ends for each collection, for a boat with so many teams."""
        legs = self.legs
        turns = [legs.passage_s + legs.transfer_s + n * (legs.hop_s + legs.transfer_s) for n in range(teams)]
        return [leaves_at + turn for turn in turns], [self.window.closes - turn for turn in reversed(turns)]

    def has_room(self, boat, size, leaves_at):
        drops, collections = self.timetable(len(boat.teams) + 1, leaves_at)
        # The simulator counts a turn as a second at least, so that a boat's teams are limited even if it takes none.
        spare_s = collections[0] - drops[-1] - self.legs.least_s
        is_in_time = spare_s >= (0 if self.legs.hop_s + self.legs.transfer_s else len(boat.teams))
        seated = sum(team.size for team in boat.teams) + size <= self.vessel.seats
        return is_in_time and seated and len(boat.teams) < self.most_teams
