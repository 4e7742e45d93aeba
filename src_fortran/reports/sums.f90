!> Sums over the season and over the crop's life.
module pycrop_sums
   use pycrop_constants, only: wp
   use pycrop_types, only: conditions, crop_sums, emergence, harvest, plant_state, schedule_state, season_sums, &
      soil_state, sowing
   use pycrop_vapour, only: saturation_pressure
   implicit none (type, external)
   private
   public :: sum_season, sum_crop_window

contains

   pure subroutine sum_season(soil, now, schedule, sums)
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      type(schedule_state), intent(in) :: schedule
      type(season_sums), intent(inout) :: sums

      associate (weather => now%weather, air => now%air, water => soil%water)
         sums%crop_warming = air%crop_temperature - weather%tmean
         sums%air_humidity = weather%vapour_pressure/saturation_pressure(weather%tmean)
         call add(sums%season_rain, weather%rain)
         call add(sums%season_water_supply, water%infiltration + water%surface_runoff + schedule%buried_irrigation)
         call add(sums%season_soil_evaporation, water%soil_evaporation)
         call add(sums%season_direct_evaporation, air%direct_evaporation)
         call add(sums%season_mulch_interception, water%mulch_interception)
         call add(sums%season_max_water_use, air%max_evapotranspiration)
         call add(sums%season_pet, weather%pet)
         call add(sums%season_radiation, weather%radiation)
         call add(sums%season_air_temperature_sum, weather%tmean)
         call add(sums%season_crop_temperature_sum, air%crop_temperature)
         call add(sums%season_crop_warming, air%crop_temperature - weather%tmean)
      end associate
   end subroutine sum_season

   pure subroutine sum_crop_window(plant, soil, now, schedule, sums)
      type(plant_state), intent(in) :: plant
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      type(schedule_state), intent(in) :: schedule
      type(crop_sums), intent(inout) :: sums
      logical :: before_harvest

      associate (d => plant%development, on => plant%development%on, s => plant%shoots(plant%whole), &
         weather => now%weather, air => now%air, water => soil%water, matter => soil%matter)
         if (now%day < on(sowing)) return
         before_harvest = on(harvest) == 0 .or. now%day <= on(harvest)
         call add(sums%air_units_from_sowing, d%air_units)
         call add(sums%crop_units_from_sowing, d%crop_units)
         call add(sums%development_from_sowing, d%development_units)
         associate (use => s%transpiration + water%soil_evaporation, demand => s%max_transpiration &
            + air%potential_soil_evaporation, mineralised => matter%humus_mineralisation &
            + matter%residue_mineralisation, volatilised => matter%fertiliser_volatilised &
            + matter%manure_volatilisation)
            if (before_harvest .and. on(emergence) > 0) then
               call add(sums%water_use_from_emergence, use)
               call add(sums%water_demand_from_emergence, demand)
               call add(sums%drainage_from_emergence, water%drainage)
               call add(sums%leaching_from_emergence, water%leaching)
               call add(sums%runoff_from_emergence, water%runoff)
               call add(sums%mineralisation_from_emergence, mineralised)
               call add(sums%volatilisation_from_emergence, volatilised)
               call add(sums%denitrification_from_emergence, matter%denitrification)
            end if
            if (.not. (before_harvest .or. plant%management%picked)) return
            call add(sums%crop_water_use, use)
            call add(sums%crop_water_demand, demand)
            call add(sums%mineralisation_from_sowing, mineralised)
            call add(sums%volatilisation_from_sowing, volatilised)
         end associate
         call add(sums%crop_transpiration, s%transpiration)
         call add(sums%crop_soil_evaporation, water%soil_evaporation)
         call add(sums%crop_max_water_use, air%max_evapotranspiration)
         call add(sums%crop_pet, weather%pet)
         call add(sums%crop_water_supply, water%infiltration + water%surface_runoff + schedule%buried_irrigation)
         call add(sums%crop_direct_evaporation, air%direct_evaporation)
         call add(sums%crop_leaf_interception, s%leaf_interception)
         call add(sums%crop_nitrogen_demand, s%shoot_nitrogen_demand)
         call add(sums%crop_radiation, weather%radiation)
         call add(sums%crop_air_temperature_sum, weather%tmean)
         call add(sums%crop_temperature_sum, air%crop_temperature)
         call add(sums%drainage_from_sowing, water%drainage)
         call add(sums%leaching_from_sowing, water%leaching)
         call add(sums%runoff_from_sowing, water%runoff)
         call add(sums%denitrification_from_sowing, matter%denitrification)
      end associate
   end subroutine sum_crop_window

   pure subroutine add(so_far, today)
      real(wp), intent(inout) :: so_far
      real(wp), intent(in) :: today

      so_far = so_far + today
   end subroutine add

end module pycrop_sums
