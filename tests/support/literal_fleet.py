"""The fleet simulator written out with plain objects, to check the compiled one on the same random numbers."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from math import inf

from support.literal_fleet_parts import DAY, HOUR, YEAR, Job, Part, downtime_of, shifts_of, split_mix, wind_limit
from support.literal_fleet_vessels import Boat, Squadron, Team


class LiteralLife:
    """Plays one life. `counts` is then by name and by the number of the task or of the kind of vessel."""

    def __init__(self, case, policy, key, first_year):
        self.case, self.policy, self.study, self.now = case, policy, case.study, 0
        self.first_year = first_year
        self.squadrons = [Squadron(case, *each) for each in zip(case.vessels, case.legs, policy.vessels, strict=True)]
        self.places, self.parts, self.jobs = [frozenset([turbine]) for turbine in case.turbines], [], []
        self.round_ends, self.counts, self.stopping = {}, defaultdict(Counter), set()
        self.groups = [[frozenset(group) for group in task.groups(case.turbines)] for task in self.study.tasks]
        for number, (task, own) in enumerate(zip(self.study.tasks, case.laws, strict=True)):
            if own.law or task.every_days:
                self.places += [place for place in self.groups[number] if place not in self.places]
            for index, place in enumerate(self.groups[number] if own.law else []):
                stream = split_mix(split_mix(key, number), self.places.index(place))
                age_s = 0.0 if own.ages_days is None else DAY * own.ages_days[index]
                self.parts.append(Part(number, place, own.law, stream, age_s))
        self.parts.sort(key=lambda part: self.places.index(part.place))
        self.running, self.at_sea = list(self.parts), []
        years = [(first_year + n) % len(case.years.names) for n in range(self.study.warm_up_years + self.study.years)]
        for year, weather_year in enumerate(years):
            self.play_year(year, weather_year)
        self.downtime = downtime_of(case, self.jobs, self.places, years)

    def play_year(self, year, weather_year):
        if year in (0, self.study.warm_up_years):
            self.counts.clear()
            for part in self.parts:
                if year == 0 or part.law.shape != 1:
                    part.start_from(part.present_age_s)
        for at, _, action, *arguments in sorted(self.agenda(year, weather_year), key=lambda entry: entry[:2]):
            self.play_until(at)
            action(*arguments)
        self.play_until((year + 1) * YEAR)
        self.end_rounds(365 * (year + 1))

    def agenda(self, year, weather_year):
        days = range(365 * year, 365 * (year + 1))
        yield from ((day * DAY, 1, self.turn_rounds, day) for day in days)
        for own in sorted(self.squadrons, key=lambda own: not own.terms):
            night_s = max(60 * own.vessel.rota.shift_minutes[1] - DAY, 0)
            yield from ((day * DAY + night_s, 2, self.manage_hire, own, day) for day in days if own.terms)
            for shift in shifts_of(self.case, own.vessel, own.legs, year, weather_year):
                if shift.start not in [window.opens for window in shift.windows]:
                    yield shift.start, 3, self.stay_in, own, "weather" if shift.is_worked else "off_shift"
                for window in shift.windows:
                    own.sailings_left[shift.day] += 1
                    yield window.opens, 4, self.sail, own, window
                    yield window.closes, 0, self.come_back, own, "weather"
                yield shift.end, 0, self.come_back, own, "off_shift"

    def play_until(self, until):
        while True:
            part = min(self.running, key=lambda part: part.life_s - part.run_s, default=None)
            fails_at = self.now + part.life_s - part.run_s if part else inf
            own, boat, team = min(self.at_sea, key=lambda each: each[2].acts_at, default=(None, None, None))
            at = min(fails_at, team.acts_at if team else inf, until)
            for each in self.running:
                each.run_s += at - self.now
            self.now = at
            if fails_at == at:
                self.fail(part)
            elif team and team.acts_at == at:
                self.begin_work(team) if at == team.starts_at else self.end_work(own, boat, team)
            else:
                return

    def mark(self, job, cause):
        """Note that the job stops its place for this cause. A service stops it only for work."""
        stopped_before = job.stops
        job.history.append((self.now, cause if job.is_repair or cause == "work" else None))
        if job.stops != stopped_before:
            self.stopping ^= {job}
            stopped = {job.place for job in self.stopping}
            stopped |= {frozenset([turbine]) for place in stopped for turbine in place}
            self.running = [part for part in self.parts if part.place not in stopped]

    def squadron_of(self, task):
        return next(own for own in self.squadrons if own.vessel.id == task.vessel)

    def open_job(self, number, place):
        task = self.study.tasks[number]
        own = self.squadron_of(task)
        job = Job(number, task, place, self.now, round(HOUR * task.work_h) + own.legs.move_s)
        own.jobs.append(job)
        self.jobs.append(job)
        self.counts["opened"][number] += 1
        return own, job

    def fail(self, part):
        own, job = self.open_job(part.number, part.place)
        self.mark(job, "off_shift" if own.serves(job) and not own.vessel.stays_by_its_job else "vessel")
        part.restore(part.law.restoration)

    def end_rounds(self, day):
        for number in [number for number, end in self.round_ends.items() if end == day]:
            del self.round_ends[number]
            jobs = self.squadron_of(self.study.tasks[number]).jobs
            self.counts["due"][number] += len(self.groups[number])
            self.counts["missed"][number] += sum(job.number == number for job in jobs)

    def turn_rounds(self, day):
        self.end_rounds(day)
        first_day = (date.fromisoformat(f"2001-{self.study.service_start}") - date(2001, 1, 1)).days
        for number, task in enumerate(self.study.tasks):
            years_gone = self.first_year if round((task.every_days or 0) / 365) > 1 else 0
            if task.every_days and (365 * years_gone + day - first_day) % task.every_days == 0:
                self.round_ends[number] = day + task.every_days
                still_open = {job.place for job in self.squadron_of(task).jobs if job.number == number}
                for place in sorted(set(self.groups[number]) - still_open, key=self.places.index):
                    self.open_job(number, place)

    def manage_hire(self, own, day):
        kind, terms, count = self.squadrons.index(own), own.terms, own.rule.count
        if own.here and day >= own.hired_until:
            own.here = min(own.here, len(own.begun_repairs())) if terms.extends else 0
            own.overstays = own.here > 0
            self.counts["paid_days"][kind] += own.here
            for job in own.jobs:
                if not own.serves(job):
                    self.mark(job, "vessel")
        if own.jobs and not own.here and own.arrives_on is None and self.calls_for_hire(own, day):
            own.arrives_on = day + terms.notice_days
        if own.arrives_on == day:
            own.here, own.arrives_on, own.hired_until = count, None, day + terms.days
            own.ready_at = self.now + own.legs.arrival_s
            self.counts["charters"][kind] += count
            self.counts["paid_days"][kind] += count * terms.days
            self.counts["sailing_s"][kind] += count * 2 * own.legs.arrival_s

    def calls_for_hire(self, own, day):
        rule = own.rule
        month = (date(2001, 1, 1) + timedelta((day + own.terms.notice_days) % 365)).month
        outages = [job for job in own.jobs if job.is_repair and max(map(len, self.groups[job.number])) > 1]
        if month not in rule.months and not outages:
            return False
        if rule.wait_days is not None and self.now - own.jobs[0].opened_at >= rule.wait_days * DAY:
            return True
        tasks = enumerate(zip(self.study.tasks, self.case.laws, strict=True))
        numbers = [n for n, (task, law) in tasks if task.vessel == own.vessel.id and (law.law or task.every_days)]
        served = {turbine for number in numbers for place in self.groups[number] for turbine in place}
        return sum(len(job.place) for job in own.jobs) >= min(rule.gather_jobs, len(served))

    def stay_in(self, own, cause):
        own.visited = []
        for job in own.jobs:
            self.mark(job, cause if own.serves(job) else "vessel")

    def come_back(self, own, cause):
        for job in own.jobs:
            if job in own.visited:
                self.mark(job, cause)

    def queue(self, own):
        """The jobs that have had no team in this window and that the vessel may go to, in the order of work."""

        def turn(job):
            is_held = job.begun and own.vessel.stays_by_its_job
            if not job.is_repair:
                return (0, 0, 0) if is_held else (3, 0, 0), self.round_ends[job.number] * DAY, job.number
            several = any(len(place) > 1 for place in self.groups[job.number])
            length = job.task.work_h if self.policy.order == "shortest" else 0
            return (0, 0, 0) if is_held else (1, not several, length), job.opened_at, job.number

        return sorted((job for job in own.jobs if job not in own.visited and own.serves(job)), key=turn)

    def is_too_windy(self, number, winds):
        task = self.study.tasks[number]
        if max(winds) > wind_limit(self.case, task):
            return True
        if not (task.every_days and self.policy.service_below_ms):
            return False
        # Before its first round, a service is as if one had begun on the eve of the life.
        began = self.round_ends[number] - task.every_days if number in self.round_ends else -1
        is_early = self.now // DAY - began < (1 - self.policy.service_catch_up) * task.every_days
        return is_early and sum(winds) / len(winds) > self.policy.service_below_ms

    def people_free(self, own, job):
        """The day's technicians, less those that other vessels have had, or need later for more pressing repairs."""
        day, free = own.window.day, self.policy.technicians
        for other in self.squadrons:
            if other is not own:
                gives_way = other.sailings_left[day] and (not job.is_repair or (other.terms and not own.terms))
                free -= max(other.people_by_day[day], other.people_wanted() if gives_way else 0)
        return free

    def sail(self, own, window):
        own.window, own.visited, own.boats = window, [], [Boat() for _ in range(own.here)]
        own.sailings_left[window.day] -= 1
        own.too_windy = [self.is_too_windy(number, window.winds) for number in range(len(self.study.tasks))]
        leaves_at, reasons, people, rotation = max(self.now, own.ready_at), {}, 0, list(own.boats)
        tied = own.begun_repairs() if own.vessel.stays_by_its_job else []
        for job in self.queue(own):
            size, watches = job.task.technicians, own.vessel.own_watches
            if job.number in reasons:
                continue
            boat = next((boat for boat in rotation if own.has_room(boat, size, leaves_at)), None)
            if own.too_windy[job.number]:
                reasons[job.number] = "weather"
            elif not boat or (own.vessel.stays_by_its_job and len({job, *tied, *own.visited}) > own.here):
                reasons[job.number] = "vessel"
            elif watches and people + size * watches > self.people_free(own, job):
                reasons[job.number] = "technicians"
            else:
                boat.teams.append(Team(size, job))
                own.visited.append(job)
                people, after = people + size * watches, rotation.index(boat) + 1
                rotation = rotation[after:] + rotation[:after]
        own.people_by_day[window.day] = max(own.people_by_day[window.day], people)
        for job in own.jobs:
            if job not in own.visited:
                self.mark(job, reasons[job.number] if own.serves(job) else "vessel")
        for boat in own.boats:
            self.depart(own, boat, leaves_at)
        self.at_sea = [(each, boat, team) for each in self.squadrons for boat in each.boats for team in boat.teams]

    def depart(self, own, boat, leaves_at):
        if boat.teams:
            drops, boat.collections = own.timetable(len(boat.teams), leaves_at)
            kind, hops = self.squadrons.index(own), 2 * (len(boat.teams) - 1)
            self.counts["trips"][kind] += 1
            self.counts["sailing_s"][kind] += 2 * own.legs.passage_s + hops * own.legs.hop_s
            for team, drop in zip(boat.teams, drops, strict=True):
                self.drop(own, boat, team, drop)

    def drop(self, own, boat, team, at):
        done_at, free = at + team.job.left_s, sorted(boat.collections)
        team.collected_at = next((each for each in free if each >= done_at), free[-1])
        boat.collections.remove(team.collected_at)
        team.starts_at, team.acts_at, team.stops_at = at, at, min(done_at, team.collected_at)
        boat.free_at = at + own.legs.hop_s
        self.mark(team.job, "travel")

    def begin_work(self, team):
        team.job.begun, team.acts_at = True, team.stops_at
        self.mark(team.job, "work")

    def end_work(self, own, boat, team):
        job, team.acts_at = team.job, inf
        job.left_s -= self.now - team.starts_at
        self.mark(job, "travel" if job.left_s else None)
        if job.left_s:
            return
        own.jobs.remove(job)
        self.counts["done"][job.number] += 1
        services = [task for task in self.study.tasks if task.every_days and not task.stops]
        if job.task is max(services, key=lambda task: task.work_h, default=None):
            for part in self.parts:
                if part.place == job.place and (share := self.case.laws[part.number].service_restoration):
                    part.restore(share)
        if self.policy.second_jobs or own.vessel.stays_by_its_job:
            self.second_job(own, boat, team)

    def second_job(self, own, boat, team):
        legs = own.legs
        at = max(self.now, boat.free_at) + legs.transfer_s + legs.hop_s + legs.transfer_s
        fitting = [job for job in self.queue(own) if job.task.technicians <= team.size]
        job = next((job for job in fitting if not own.too_windy[job.number]), None)
        if job and at + legs.least_s <= own.timetable(len(boat.teams), 0)[1][0]:
            team.job = job
            own.visited.append(job)
            boat.collections.append(team.collected_at)
            self.counts["sailing_s"][self.squadrons.index(own)] += 2 * legs.hop_s
            self.drop(own, boat, team, at)
