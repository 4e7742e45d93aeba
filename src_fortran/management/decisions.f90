!> Sowing and harvest that wait for the right conditions.
module pycrop_decisions
   use pycrop_constants, only: waiting, wp
   use pycrop_maths, only: layer_of
   use pycrop_profile, only: horizon_of, top_wetness, water_met
   use pycrop_types, only: conditions, fault_harvest_wait, fault_sowing_wait, field_state, harvest, max_days, &
      plant_state, soil_state, sowing
   implicit none (type, external)
   private
   public :: decide_sowing, decide_harvest

contains

   pure subroutine decide_sowing(field)
      type(field_state), intent(inout) :: field

      associate (d => field%plants(field%dominant)%development, m => field%plants(field%dominant)%management, &
         day => field%now%day)
         if (.not. m%sowing_decision .or. d%established .or. day >= d%destruction) return
         if (day /= d%on(sowing) .and. d%on(sowing) /= waiting) return
         d%on(sowing) = day
         if (top_wetness(field%soil, field%now, m%drill_wetness_depth) < field%now%general%sowing_wetness_limit &
            .and. seedbed_is_moist(field%plants(field%dominant), field%soil, field%now) &
            .and. outlook_is_good(field)) return
         d%sowing_delay = d%sowing_delay + 1
         if (d%sowing_delay > m%max_sowing_delay) return
         d%on(sowing) = merge(waiting, day + 1, field%now%compatible)
         field%fault_met(fault_sowing_wait) = field%now%compatible
      end associate
   end subroutine decide_sowing

   pure function seedbed_is_moist(plant, soil, now) result(moist)
      type(plant_state), intent(in) :: plant
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      logical :: moist
      real(wp) :: water, wilting, capacity, wanted
      integer :: z, h

      water = 0
      wilting = 0
      capacity = 0
      associate (seed => plant%management%sowing_depth, tolerance => plant%crop%dry_soil_tolerance, &
         layers => soil%layers)
         do z = max(1, ceiling(seed - 2)), min(layer_of(seed + 2), soil%profile%depth)
            h = horizon_of(soil%profile, z)
            water = water + water_met(soil, now, z)/soil%profile%horizon_density(h)
            wilting = wilting + layers%wilting(z)/soil%profile%horizon_density(h)
            capacity = capacity + layers%capacity(z)/soil%profile%horizon_density(h)
         end do
         wanted = plant%management%seedbed_moisture
         if (wanted <= 0) wanted = 0.05_wp
         if (wanted >= 1) wanted = 0.95_wp
         if (wanted > tolerance) then
            moist = water > wilting + (capacity - wilting)*(wanted - tolerance)/(1 - tolerance)
         else
            moist = water > wilting*wanted/tolerance
         end if
      end associate
   end function seedbed_is_moist

   !> The farmer knows the weather to come: no frost or cold, and enough water.
   pure function outlook_is_good(field) result(good)
      type(field_state), intent(in) :: field
      logical :: good
      real(wp) :: water
      integer :: last

      associate (crop => field%plants(field%dominant)%crop, m => field%plants(field%dominant)%management, &
         day => field%now%day, rain => field%now%weather%rain, irrigation => field%schedule%irrigation_by_day)
         last = min(day + m%warm_days_needed, field%weather_days)
         good = all(field%weather(day:last)%tmin >= crop%frost_onset_temperature) &
            .and. all(field%weather(day:last)%tmean >= crop%base_temperature)
         last = min(day + m%rain_outlook_days, field%weather_days, max_days)
         water = merge(max(rain, field%now%general%sowing_irrigation), rain + irrigation(day), m%automatic_irrigation) &
            + sum(field%weather(day + 1:last)%rain) + sum(irrigation(day + 1:last))
         good = good .and. water > m%water_needed_to_sow + m%rain_outlook_days*field%soil%water%soil_evaporation
      end associate
   end function outlook_is_good

   !> The harvester waits for a soil that bears it. STICS decides only after the day's growth, and then loses the grain.
   pure subroutine decide_harvest(field)
      type(field_state), intent(inout) :: field

      associate (d => field%plants(field%dominant)%development, m => field%plants(field%dominant)%management, &
         now => field%now)
         if (.not. m%harvest_decision .or. d%harvest_released .or. now%day >= d%destruction) return
         if (d%on(harvest) == 0 .and. d%harvest_delay == 0 .and. now%day /= d%deadline) return
         d%on(harvest) = now%day
         d%harvest_released = .true.
         if (top_wetness(field%soil, now, m%harvester_wetness_depth) <= now%general%harvest_wetness_limit) return
         d%harvest_delay = d%harvest_delay + 1
         if (d%harvest_delay > m%max_harvest_delay .or. now%day == d%deadline) return
         d%on(harvest) = merge(waiting, 0, now%compatible)
         d%harvest_released = .false.
         if (now%compatible) field%fault_met(fault_harvest_wait) = .true.
      end associate
   end subroutine decide_harvest

end module pycrop_decisions
