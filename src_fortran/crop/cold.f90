!> The need for winter: vernalisation of herbaceous crops and dormancy of woody ones.
module pycrop_cold
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: clip, ratio, unit_clip
   use pycrop_plant, only: season_day
   use pycrop_types, only: cold_requirement_dormancy, cold_requirement_vernalisation, conditions, crop_parameters, &
      dormancy_model_bidabe, dormancy_model_fixed, dormancy_model_richardson, emergence, germination, juvenile_end, &
      plant_state, weather_day
   implicit none (type, external)
   private
   public :: feel_cold, vernalise, follow_stem_elongation, hourly_temperatures, degree_hours

contains

   !> Sets the cold factor of development.
   pure subroutine feel_cold(plant, now, temperature)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: temperature  !< Yesterday's, of the air or the crop
      integer :: date

      associate (d => plant%development, crop => plant%crop)
         select case (crop%cold_requirement)
         case (cold_requirement_vernalisation)
            date = now%day + now%start_day - 1
            if (crop%perennial .and. crop%cold_need >= crop%min_vernalising_days) then
               if (merge(date, mod(date, now%year_length + 1), crop%stem_elongation) == crop%vernalisation_start) then
                  d%cold_met = .false.
               end if
            end if
            if (d%cold_met .or. d%on(germination) == 0 .or. date < crop%vernalisation_start) then
               d%cold_factor = 1
            else if (crop%perennial .and. now%day <= d%on(juvenile_end)) then
               return
            else if (d%vernalising_days >= crop%cold_need) then
               d%cold_factor = 1
               d%cold_met = .true.
               d%vernalising_days = 0
            else
               call vernalise(crop, temperature, d%vernalising_days, d%cold_factor)
            end if
         case (cold_requirement_dormancy)
            call break_dormancy(plant, now)
         case default
            d%cold_factor = 1
         end select
      end associate
   end subroutine feel_cold

   pure subroutine vernalise(crop, temperature, days, factor)
      type(crop_parameters), intent(in) :: crop
      real(wp), intent(in) :: temperature
      real(wp), intent(inout) :: days
      real(wp), intent(out) :: factor

      days = days + max(0.0_wp, 1 - ((crop%best_vernalising_temperature - temperature)/crop%vernalising_range)**2)
      factor = 1
      if (days < crop%cold_need) then
         factor = unit_clip(ratio(days - crop%min_vernalising_days, crop%cold_need - crop%min_vernalising_days))
      end if
   end subroutine vernalise

   pure subroutine break_dormancy(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now

      associate (d => plant%development, crop => plant%crop, weather => now%weather)
         if (d%cold_met) then
            d%chill = 0
            if (.not. now%compatible .and. crop%dormancy_model /= dormancy_model_fixed) then
               call count_next_winter(plant, now)
            end if
            d%cold_met = .not. (crop%dormancy_model == dormancy_model_bidabe .and. now%day == d%dormancy_start)
            d%cold_factor = merge(1, 0, d%cold_met)
            return
         end if
         select case (crop%dormancy_model)
         case (dormancy_model_fixed)
            d%cold_met = now%day >= d%dormancy_end
         case (dormancy_model_richardson)
            d%chill = d%chill + sum(richardson_chill(hourly_temperatures(now)))
            if (d%chill < 0) d%dormancy_start = 0
            if (d%dormancy_start == 0 .and. d%chill > d%lowest_chill) then
               d%dormancy_start = now%day
               d%chill = 0
            end if
            d%lowest_chill = min(d%lowest_chill, d%chill)
         case default
            if (now%day >= d%dormancy_start) d%chill = d%chill + bidabe_chill(crop, weather)
         end select
         if (crop%dormancy_model /= dormancy_model_fixed .and. d%chill > crop%cold_need) then
            d%cold_met = .true.
            d%dormancy_end = now%day
            d%on(emergence) = 0
            if (now%year_number > 1) d%dormancy_start = season_day(now, crop%dormancy_start_day) + now%year_length
         end if
         d%cold_factor = merge(1, 0, d%cold_met)
      end associate
   end subroutine break_dormancy

   !> A crop that has woken gathers chill again from the next start of dormancy, for the season that follows.
   pure subroutine count_next_winter(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now

      associate (chill => plant%development%next_chill, crop => plant%crop)
         if (crop%dormancy_model == dormancy_model_richardson) then
            chill = max(0.0_wp, chill + sum(richardson_chill(hourly_temperatures(now))))
         else if (chill > 0 .or. now%weather%day_of_year == mod(crop%dormancy_start_day - 1, 365) + 1) then
            chill = chill + bidabe_chill(crop, now%weather)
         end if
      end associate
   end subroutine count_next_winter

   pure function bidabe_chill(crop, weather) result(chill)
      type(crop_parameters), intent(in) :: crop
      type(weather_day), intent(in) :: weather
      real(wp) :: chill

      chill = crop%chilling_q10**(-weather%tmin/10) + crop%chilling_q10**(-weather%tmax/10)
   end function bidabe_chill

   elemental function richardson_chill(temperature) result(chill)
      real(wp), intent(in) :: temperature
      real(wp) :: chill
      real(wp), parameter :: limits(6) = [1.4_wp, 2.4_wp, 9.1_wp, 12.4_wp, 15.9_wp, 17.5_wp]
      real(wp), parameter :: units(7) = [0.0_wp, 0.5_wp, 1.0_wp, 0.5_wp, 0.0_wp, -0.5_wp, -1.0_wp]

      chill = units(1 + count(temperature > limits + negligible))
   end function richardson_chill

   !> Up from today's minimum for twelve hours, then down to tomorrow's.
   pure function hourly_temperatures(now) result(temperatures)
      type(conditions), intent(in) :: now
      real(wp) :: temperatures(24)
      integer :: hour

      do hour = 1, 12
         temperatures(hour) = now%weather%tmin + hour*(now%weather%tmax - now%weather%tmin)/12
         temperatures(hour + 12) = now%weather%tmax - hour*(now%weather%tmax - now%next_tmin)/12
      end do
   end function hourly_temperatures

   pure function degree_hours(now, base, plateau)
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: base, plateau
      real(wp) :: degree_hours

      degree_hours = sum(clip(hourly_temperatures(now) - base, 0.0_wp, plateau - base))
   end function degree_hours

   !> A vernalised grass starts its stems once a year, a juvenile phase after the start of vernalisation.
   pure subroutine follow_stem_elongation(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer :: date

      associate (d => plant%development, crop => plant%crop)
         if (plant%forage%just_cut) d%elongating = .false.
         date = now%day + now%start_day - 1
         if (date == now%year_length) d%second_year = .true.
         if (d%second_year) date = date + now%year_length
         d%elongation_clock = d%elongation_clock + d%development_units
         if (date == crop%vernalisation_start) d%elongation_clock = 0
         if (d%elongation_clock < crop%juvenile_time .or. date <= crop%vernalisation_start) return
         d%on(juvenile_end) = now%day
         d%elongation_day = now%day
         d%elongating = .true.
         d%elongation_clock = 0
         d%second_year = .false.
      end associate
   end subroutine follow_stem_elongation

end module pycrop_cold
