!> Today's irrigation, from the calendar and from the rules.
module pycrop_irrigation
   use pycrop_constants, only: wp
   use pycrop_maths, only: layer_of
   use pycrop_plant, only: season_day
   use pycrop_schedule, only: note
   use pycrop_types, only: by_thermal_time, conditions, emergence, event_irrigation, fault_irrigation_before_sowing, &
      fault_irrigation_window, fault_other_dose_reported, field_event, field_state, irrigation_window_dates, &
      irrigation_window_none, irrigation_window_stages, plant_state, soil_layers, sowing, species_bare, &
      species_quinoa, stages
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: decide_irrigation, thermal_row

contains

   pure subroutine decide_irrigation(field, events, withheld)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      real(wp), intent(out) :: withheld  !< What is reported and not given, mm; it can be negative
      real(wp) :: dose, given
      integer :: rank, index

      associate (schedule => field%schedule, day => field%now%day)
         dose = schedule%irrigation_by_day(day)
         given = 0
         if (field%now%general%seed_holes) call divert_rain(field, dose)
         if (field%now%compatible .and. schedule%next_irrigation > 0) call follow_thermal_table(field, events, dose)
         do rank = 1, field%plant_count
            index = merge(field%dominant, 3 - field%dominant, rank == 1)
            if (field%now%compatible) then
               call apply_rule_as_stics(field, index, dose)
            else if (is_in_window(field%plants(index), field%now)) then
               dose = max(dose, rule_dose(field%plants(index), field%soil%layers, field%now))
            end if
            ! STICS waters an intercrop by the taller plant's rule, and then reports the other's dose.
            if (rank == 1 .or. .not. field%now%compatible) given = dose
         end do
         withheld = dose - given
         if (abs(withheld) > 0) field%fault_met(fault_other_dose_reported) = .true.
         do index = 1, schedule%due_count
            if (schedule%due(index)%kind == event_irrigation) dose = dose + schedule%due(index)%amount
         end do
         schedule%total_irrigation = schedule%total_irrigation + dose &
            - merge(schedule%irrigation_by_day(day), 0.0_wp, field%now%compatible)
         schedule%irrigation_by_day(day) = dose
         schedule%irrigation = dose
         if (dose <= 0) return
         schedule%irrigation_count = schedule%irrigation_count + 1
         if (schedule%irrigation_count <= size(schedule%irrigation_doses)) then
            schedule%irrigation_doses(schedule%irrigation_count) = dose
            schedule%irrigation_dates(schedule%irrigation_count) = day + field%now%start_day &
               - merge(0, 1, field%now%compatible)
         end if
         call note(field, event_irrigation, field%dominant, dose, &
            nitrogen=dose*field%plants(field%dominant)%management%irrigation_nitrate)
      end associate
   end subroutine decide_irrigation

   !> Quinoa sown in holes collects the rain as if it were irrigation.
   pure subroutine divert_rain(field, dose)
      type(field_state), intent(inout) :: field
      real(wp), intent(inout) :: dose

      associate (on => field%plants(1)%development%on, now => field%now)
         if (field%plants(1)%crop%species /= species_quinoa .or. now%intercrop .or. now%day < on(sowing)) return
         if (on(emergence) > 0 .and. now%day >= on(emergence) + now%general%seed_hole_days) return
         dose = dose + now%weather%rain
         now%weather%precipitation = now%weather%precipitation - now%weather%rain
         now%weather%rain = 0
      end associate
   end subroutine divert_rain

   !> The row of the n-th operation of a kind that a plant gives in thermal time, or 0.
   pure function thermal_row(events, kind, plant, n) result(row)
      type(field_event), intent(in), contiguous :: events(:)
      integer, intent(in) :: kind, plant, n
      integer :: row, seen

      seen = 0
      do row = 1, size(events)
         if (events(row)%trigger /= by_thermal_time .or. events(row)%kind /= kind .or. events(row)%plant /= plant) cycle
         seen = seen + 1
         if (seen == n) return
      end do
      row = 0
   end function thermal_row

   !> STICS takes one row a day, in order, and tops up the rain on every day until sowing.
   pure subroutine follow_thermal_table(field, events, dose)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      real(wp), intent(inout) :: dose
      integer :: row

      associate (d => field%plants(field%dominant)%development, next => field%schedule%next_irrigation)
         if (d%on(sowing) <= 0 .or. thermal_row(events, event_irrigation, field%dominant, 1) == 0) return
         dose = merge(sowing_top_up(field%now), 0.0_wp, field%now%day <= d%on(sowing))
         if (dose > 0 .and. field%now%day < d%on(sowing)) field%fault_met(fault_irrigation_before_sowing) = .true.
         row = thermal_row(events, event_irrigation, field%dominant, next)
         if (row == 0 .or. d%on(emergence) <= 0) return
         if (abs(events(row)%thermal_time) <= 0 .or. d%since_emergence < events(row)%thermal_time) return
         dose = events(row)%amount
         next = next + 1
      end associate
   end subroutine follow_thermal_table

   pure function sowing_top_up(now) result(dose)
      type(conditions), intent(in) :: now
      real(wp) :: dose

      dose = max(0.0_wp, now%general%sowing_irrigation - now%weather%rain)
   end function sowing_top_up

   !> STICS takes the window's dates for days of the season, and lets them widen the rule and overwrite the calendar.
   pure subroutine apply_rule_as_stics(field, index, dose)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: index
      real(wp), intent(inout) :: dose

      associate (plant => field%plants(index), m => field%plants(index)%management, day => field%now%day)
         if (.not. ((m%automatic_irrigation .and. day >= plant%development%on(sowing) &
            .and. day < plant%development%deadline) &
            .or. (day >= m%irrigation_first_day .and. day <= m%irrigation_last_day))) then
            return
         end if
         if (m%irrigation_window /= irrigation_window_none .or. .not. m%automatic_irrigation) then
            field%fault_met(fault_irrigation_window) = .true.
         end if
         dose = rule_dose(plant, field%soil%layers, field%now)
      end associate
   end subroutine apply_rule_as_stics

   pure function is_in_window(plant, now) result(inside)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      logical :: inside

      associate (m => plant%management, on => plant%development%on, day => now%day)
         inside = m%automatic_irrigation .and. plant%crop%species /= species_bare .and. on(sowing) > 0 &
            .and. day >= on(sowing) .and. day < plant%development%deadline
         if (m%irrigation_window == irrigation_window_dates) then
            inside = inside .and. day >= season_day(now, m%irrigation_first_day) &
               .and. day <= season_day(now, m%irrigation_last_day)
         else if (m%irrigation_window == irrigation_window_stages) then
            if (is_stage(m%irrigation_first_stage)) inside = inside .and. on(m%irrigation_first_stage) > 0
            if (is_stage(m%irrigation_last_stage)) inside = inside .and. any(on(m%irrigation_last_stage) == [0, day])
         end if
      end associate
   end function is_in_window

   pure function is_stage(code)
      integer, intent(in) :: code
      logical :: is_stage

      is_stage = code >= 1 .and. code <= stages
   end function is_stage

   !> A stressed crop on a dry day gets its root zone refilled.
   pure function rule_dose(plant, layers, now) result(dose)
      type(plant_state), intent(in) :: plant
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      real(wp) :: dose

      associate (r => plant%roots, m => plant%management, d => plant%development, &
         front => layer_of(plant%roots%root_depth))
         dose = 0
         if (now%compatible .and. now%day <= d%on(sowing)) dose = sowing_top_up(now)
         if (now%day == d%on(sowing) .and. .not. d%established) dose = sowing_top_up(now)
         if (now%compatible .and. now%intercrop .and. .not. plant%understorey) dose = 0
         if (r%active_root_length <= 0 .or. plant%shoots(plant%whole)%stomatal_index >= m%irrigation_threshold &
            .or. now%weather%rain > 0) return
         dose = min(m%max_irrigation_dose, total(layers%capacity(:front)) - total(layers%water(:front)))
         if (dose < m%min_irrigation_dose .or. r%waterlogging > 0) dose = 0
      end associate
   end function rule_dose

end module pycrop_irrigation
