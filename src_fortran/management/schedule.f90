!> Which operations fall due today, and the record of what was done.
module pycrop_schedule
   use pycrop_constants, only: wp
   use pycrop_cuts, only: insert_cut
   use pycrop_plant, only: stages_are_declared
   use pycrop_types, only: by_date, by_stage, by_thermal_time, drying, emergence, event_amendment, event_cut, &
      event_fertilisation, event_irrigation, event_thinning, event_tillage, failed_too_many_events, &
      fault_irrigation_piles_up, field_event, field_state, harvest, link_continued, link_linked_year, log_entry, &
      max_day_log, max_days, max_due_events, max_pending_events, plant_state, schedule_state, sowing
   implicit none (type, external)
   private
   public :: start_schedule, collect_events, add_pending, note

contains

   pure subroutine start_schedule(field, events, link)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      integer, intent(in) :: link
      type(schedule_state) :: fresh
      integer :: row

      associate (schedule => field%schedule, now => field%now)
         fresh = schedule_state(pending=schedule%pending, pending_count=schedule%pending_count, &
            season_year=now%year_number)
         if (any(events%trigger == by_thermal_time)) then
            fresh%next_irrigation = 1
            fresh%next_fertilisation = 1
         end if
         if (now%compatible .and. now%year_number > 1) then  ! STICS never clears these within a USM
            fresh%irrigation_by_day = schedule%irrigation_by_day
            fresh%fertilising = schedule%fertilising
            field%fault_met(fault_irrigation_piles_up) = any(fresh%irrigation_by_day > 0) &
               .and. .not. field%plants(1)%management%automatic_irrigation
         else if (.not. now%compatible .and. (link == link_continued .or. link == link_linked_year)) then
            fresh%irrigation_by_day(1) = schedule%irrigation_by_day(schedule%season_day + 1)
            fresh%recent_uptake = schedule%recent_uptake
         end if
         schedule = fresh
         do row = 1, size(events)
            associate (event => events(row))
               if (event%kind /= event_irrigation .or. event%trigger /= by_date) cycle
               if (event%day < 1 .or. event%day > max_days) cycle
               schedule%irrigation_by_day(event%day) = schedule%irrigation_by_day(event%day) + event%amount
            end associate
         end do
         if (now%compatible) schedule%total_irrigation = sum(schedule%irrigation_by_day)
      end associate
   end subroutine start_schedule

   !> Adds to today's list. What is due on the very day of a stage comes late: growth can still bring a stage, and
   !> sowing and harvest can still be put off.
   pure subroutine collect_events(field, events, late)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      logical, intent(in) :: late
      integer :: row

      do row = 1, size(events)
         if (is_due(field, events(row), late)) call add_due(field, events(row))
      end do
      if (late) return
      associate (schedule => field%schedule)
         do row = 1, schedule%pending_count
            schedule%pending(row)%day = field%now%day
            if (schedule%pending(row)%kind == event_cut) then
               call insert_cut(field%plants(schedule%pending(row)%plant), schedule%pending(row))
            else
               call add_due(field, (schedule%pending(row)))
            end if
         end do
         schedule%pending_count = 0
      end associate
   end subroutine collect_events

   pure function is_due(field, event, late)
      type(field_state), intent(in) :: field
      type(field_event), intent(in) :: event
      logical, intent(in) :: late
      logical :: is_due
      integer :: delay

      is_due = .false.
      associate (d => field%plants(event%plant)%development, now => field%now)
         select case (event%trigger)
         case (by_date)
            if (late .or. event%day /= now%day .or. event%kind == event_irrigation) return
         case (by_stage)
            delay = event%day
            ! Fruit is thinned as it grows, and drying is known only after that.
            if (event%kind == event_thinning .and. event%stage == drying .and. delay == 0) delay = 1
            if (late .neqv. (delay == 0 .and. event%kind /= event_thinning)) return
            if (d%on(event%stage) <= 0 .or. stage_day(field%plants(event%plant), event%stage) + delay /= now%day) return
            if (.not. was_reached(field%plants(event%plant), event%stage, now%day)) return
         case default
            if (late .or. d%on(emergence) <= 0 .or. d%since_emergence < event%thermal_time) return
            if (d%emergence_days > 1 .and. d%previous_since_emergence >= event%thermal_time) return
            if (now%compatible .and. (event%kind == event_irrigation .or. event%kind == event_fertilisation)) return
         end select
         is_due = event%kind /= event_cut
         if (.not. now%compatible) return
         ! STICS reads these tables from the first plant's file alone, and none beside the automatic rule.
         if (event%kind == event_amendment .or. event%kind == event_tillage) is_due = event%plant == 1
         if (event%kind == event_fertilisation) is_due = .not. now%general%automatic_fertilisation
      end associate
   end function is_due

   !> Whether a stage that has a date came about, or was merely declared.
   pure function was_reached(plant, stage, day) result(reached)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: stage, day
      logical :: reached

      associate (dated => stage_day(plant, stage))
         reached = merge(.not. stages_are_declared(plant, day), plant%harvest%first_reached(stage) > 0, dated == day) &
            .or. stage == sowing .or. stage == harvest .or. (plant%development%established .and. dated == 1)
      end associate
   end function was_reached

   !> A cut restarts development as if the crop were sown and emerged that day. Operations keep to the true dates.
   pure function stage_day(plant, stage) result(day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: stage
      integer :: day

      day = plant%development%on(stage)
      if (plant%forage%cut_number > 1 .and. (stage == sowing .or. stage == emergence)) then
         day = max(1, plant%harvest%first_reached(stage))
      end if
   end function stage_day

   pure subroutine add_due(field, event)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in) :: event

      if (field%schedule%due_count == max_due_events) then
         field%failure = failed_too_many_events
         return
      end if
      field%schedule%due_count = field%schedule%due_count + 1
      field%schedule%due(field%schedule%due_count) = event
   end subroutine add_due

   pure subroutine add_pending(field, event)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in) :: event

      if (field%schedule%pending_count == max_pending_events) then
         field%failure = failed_too_many_events
         return
      end if
      field%schedule%pending_count = field%schedule%pending_count + 1
      field%schedule%pending(field%schedule%pending_count) = event
   end subroutine add_pending

   !> Records something that happened today.
   pure subroutine note(field, kind, plant, amount, detail, nitrogen)
      type(field_state), intent(inout) :: field
      integer, value :: kind, plant
      real(wp), value :: amount
      integer, intent(in), optional :: detail
      real(wp), intent(in), optional :: nitrogen

      associate (count => field%schedule%happened_count)
         count = min(count + 1, max_day_log)
         field%schedule%happened(count) = log_entry(season=field%season, day=field%now%day, kind=kind, plant=plant, &
            amount=amount)
         if (present(detail)) field%schedule%happened(count)%detail = detail
         if (present(nitrogen)) field%schedule%happened(count)%nitrogen = nitrogen
      end associate
   end subroutine note

end module pycrop_schedule
