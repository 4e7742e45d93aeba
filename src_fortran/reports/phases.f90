!> Means and counts by phase of the crop, and the seedbed's temperature.
module pycrop_phases
   use pycrop_constants, only: wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_types, only: conditions, emergence, filling, flowering, germination, harvest, juvenile_end, leaf_peak, &
      maturity, phase_report, plant_state, seedbed_report, soil_layers, sowing
   use pycrop_vapour, only: saturation_pressure
   implicit none (type, external)
   private
   public :: start_phases, report_phase_means, report_seedbed_temperature

   real(wp), parameter :: flowering_window = 150, early_frost_window = 120  !< degC.d

contains

   pure subroutine start_phases(shown)
      type(phase_report), intent(out) :: shown

      shown = phase_report(vegetative_stomatal_index=1, filling_stomatal_index=1, vegetative_turgor_index=1, &
         filling_turgor_index=1, vegetative_nitrogen_index=1, filling_nitrogen_index=1, vegetative_waterlogging=1, &
         filling_waterlogging=1, vegetative_supply_ratio=1, filling_supply_ratio=1, vegetative_demand_ratio=1, &
         filling_demand_ratio=1)
   end subroutine start_phases

   !> From one stage to another, both days included.
   pure function is_between(plant, day, first, last) result(inside)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day, first, last
      logical :: inside

      associate (on => plant%development%on)
         inside = on(first) > 0 .and. day >= on(first) .and. (on(last) == 0 .or. day <= on(last))
      end associate
   end function is_between

   pure subroutine update_mean(mean, today, days)
      real(wp), intent(inout) :: mean
      real(wp), intent(in) :: today
      integer, intent(in) :: days  !< Today included

      mean = mean + (today - mean)/days
   end subroutine update_mean

   pure subroutine report_phase_means(plant, now, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(phase_report), intent(inout) :: shown
      real(wp) :: supply, demand

      associate (s => plant%shoots(plant%whole), actual => now%air%evapotranspiration, &
         maximal => now%air%max_evapotranspiration, days => shown%days)
         supply = merge(ratio(actual, maximal), 1.0_wp, maximal > 0)
         demand = merge(ratio(maximal, actual), merge(1.0_wp, 0.0_wp, maximal > 0), actual > 0)
         if (is_between(plant, now%day, emergence, filling)) then
            days(1) = days(1) + 1
            call update_mean(shown%vegetative_stomatal_index, s%stomatal_index, days(1))
            call update_mean(shown%vegetative_turgor_index, s%turgor_index, days(1))
            call update_mean(shown%vegetative_nitrogen_index, s%nitrogen_index, days(1))
            call update_mean(shown%vegetative_waterlogging, plant%roots%waterlogging, days(1))
            call update_mean(shown%vegetative_supply_ratio, supply, days(1))
            call update_mean(shown%vegetative_demand_ratio, demand, days(1))
         end if
         if (is_between(plant, now%day, filling, maturity)) then
            days(2) = days(2) + 1
            call update_mean(shown%filling_stomatal_index, s%stomatal_index, days(2))
            call update_mean(shown%filling_turgor_index, s%turgor_index, days(2))
            call update_mean(shown%filling_nitrogen_index, s%nitrogen_index, days(2))
            call update_mean(shown%filling_waterlogging, plant%roots%waterlogging, days(2))
            call update_mean(shown%filling_supply_ratio, supply, days(2))
            call update_mean(shown%filling_demand_ratio, demand, days(2))
         end if
      end associate
      if (plant%management%mown) call average_regrowth(plant, now, shown)
      call count_hard_days(plant, now, shown)
      call frame_flowering(plant, now, shown)
   end subroutine report_phase_means

   pure subroutine average_regrowth(plant, now, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(phase_report), intent(inout) :: shown

      associate (s => plant%shoots(plant%whole), warming => now%air%crop_temperature - now%weather%tmean, &
         days => shown%days)
         if (plant%forage%just_cut) days(3:4) = 0
         if (is_between(plant, now%day, emergence, leaf_peak)) then
            days(3) = days(3) + 1
            call update_mean(shown%early_regrowth_stomatal_index, s%stomatal_index, days(3))
            call update_mean(shown%early_regrowth_turgor_index, s%turgor_index, days(3))
            call update_mean(shown%early_regrowth_nitrogen_index, s%nitrogen_index, days(3))
            call update_mean(shown%early_regrowth_warming, warming, days(3))
         end if
         if (is_between(plant, now%day, leaf_peak, maturity)) then
            days(4) = days(4) + 1
            call update_mean(shown%late_regrowth_stomatal_index, s%stomatal_index, days(4))
            call update_mean(shown%late_regrowth_turgor_index, s%turgor_index, days(4))
            call update_mean(shown%late_regrowth_nitrogen_index, s%nitrogen_index, days(4))
            call update_mean(shown%late_regrowth_warming, warming, days(4))
         end if
      end associate
   end subroutine average_regrowth

   pure subroutine count_hard_days(plant, now, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(phase_report), intent(inout) :: shown

      associate (air => now%air, crop => plant%crop, day => now%day)
         if (is_between(plant, day, leaf_peak, harvest)) then
            shown%ripening_days = shown%ripening_days + 1
            shown%ripening_night_temperature = shown%ripening_night_temperature + air%crop_tmin
            shown%ripening_amplitude = shown%ripening_amplitude + (air%crop_tmax - air%crop_tmin)
            if (air%crop_tmax > crop%filling_max_temperature) shown%hot_ripening_days = shown%hot_ripening_days + 1
            if (day == plant%development%on(harvest)) then
               shown%ripening_night_temperature = shown%ripening_night_temperature/shown%ripening_days
               shown%ripening_amplitude = shown%ripening_amplitude/shown%ripening_days
            end if
         end if
         if (now%weather%vapour_pressure >= 0.9_wp*saturation_pressure(now%weather%tmean)) then
            if (is_between(plant, day, juvenile_end, leaf_peak)) then
               shown%humid_leaf_growth_days = shown%humid_leaf_growth_days + 1
            end if
            if (is_between(plant, day, leaf_peak, filling)) shown%humid_flowering_days = shown%humid_flowering_days + 1
         end if
         if (plant%development%on(juvenile_end) > 0 .and. shown%early_frost_sum <= early_frost_window) then
            shown%early_frost_sum = shown%early_frost_sum + plant%development%crop_units
            if (air%crop_tmin <= crop%frost_onset_temperature) shown%early_frost_days = shown%early_frost_days + 1
         end if
      end associate
   end subroutine count_hard_days

   pure subroutine frame_flowering(plant, now, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(phase_report), intent(inout) :: shown
      real(wp) :: before
      integer :: first

      associate (day => now%day, flowered => plant%development%on(flowering), offset => now%start_day - 1)
         shown%units(day) = plant%development%development_units
         shown%stomatal(day) = plant%shoots(plant%whole)%stomatal_index
         if (flowered <= 0) return
         if (shown%flowering_window_start == 0 .or. day == flowered) then
            before = 0
            do first = day, 2, -1
               before = before + shown%units(first)
               if (before > flowering_window) exit
            end do
            shown%flowering_window_start = first + offset
            shown%since_flowering = 0
         end if
         shown%since_flowering = shown%since_flowering + shown%units(day)
         if (shown%since_flowering > flowering_window) return
         first = shown%flowering_window_start - offset
         shown%flowering_window_end = day + offset
         shown%flowering_stomatal_index = sum(shown%stomatal(first:day))/(day - first + 1)
      end associate
   end subroutine frame_flowering

   pure subroutine report_seedbed_temperature(plant, layers, day, shown)
      type(plant_state), intent(in) :: plant
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: day
      type(seedbed_report), intent(inout) :: shown

      associate (seedbed => layers%temperature(:layer_of(plant%management%sowing_depth)), on => plant%development%on)
         shown%seedbed_temperature = sum(seedbed)/size(seedbed)
         shown%seedbed_min_temperature = minval(seedbed)
         if (is_between(plant, day, sowing, germination)) then
            shown%germination_min_temperature = min(shown%germination_min_temperature, shown%seedbed_min_temperature)
            shown%sums(1) = shown%sums(1) + shown%seedbed_temperature
            shown%days(1) = shown%days(1) + 1
            if (day == on(germination)) shown%germination_temperature = shown%sums(1)/shown%days(1)
         end if
         if (is_between(plant, day, germination, emergence)) then
            shown%emergence_min_temperature = min(shown%emergence_min_temperature, shown%seedbed_min_temperature)
            shown%sums(2) = shown%sums(2) + shown%seedbed_temperature
            shown%days(2) = shown%days(2) + 1
            if (day == on(emergence)) shown%emergence_temperature = shown%sums(2)/shown%days(2)
         end if
      end associate
   end subroutine report_seedbed_temperature

end module pycrop_phases
