!> The day of Barros's land-use model (1997). Beside the crop grow its twin at PS1, which gives the potential yield and
!> the water requirement, and, if there is damage, an undamaged twin.
module pycrop_barros
   use pycrop_barros_atmosphere, only: acclimatise, bare_soil_evaporation, follow_humidity, follow_sun, &
      follow_temperature, grass_evaporation, monthly_rate, sunflower_evaporation
   use pycrop_barros_growth, only: age_leaves, develop, emerge, grow, root_zone_of, spread_leaves
   use pycrop_barros_indicators, only: count_growth, count_water, harvest
   use pycrop_barros_root_zone, only: balance_water, deepen_root_zone, still_root_zone, stored_water, &
      water_requirement, wet_root_zone
   use pycrop_barros_salinity, only: balance_salt, start_salt
   use pycrop_barros_types, only: barros_air, barros_crop, barros_field, barros_leaves, barros_parameters, &
      barros_rise_table, barros_salt_balance, barros_soil, damage_none, pet_source_thesis, &
      production_situation_water_limited
   use pycrop_constants, only: wp
   use pycrop_model_emergence, only: await_emergence
   use pycrop_model_types, only: model_day, model_season
   implicit none (type, external)
   private
   public :: advance_barros

   real(wp), parameter :: usual_wind = 2  !< m/s, FAO-56's stand-in for a missing record

contains

   pure subroutine advance_barros(field, p, season, today, day)
      type(barros_field), intent(inout) :: field
      type(barros_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: today
      integer, intent(in) :: day
      real(wp) :: wind
      logical :: limited

      limited = p%production_situation == production_situation_water_limited
      wind = merge(usual_wind, today%wind, today%wind < 0)
      call take_weather(field%air, p, season%latitude, today, wind, day == 1)
      if (day == season%sowing) field%stages%sowing = day
      call await_emergence(season, day, dim((today%tmin + today%tmax)/2, p%emergence_base_temperature), &
         p%emergence_lag + p%emergence_per_depth*season%sowing_depth, field%sums%seed_time, field%stages%emergence)
      if (day == field%stages%emergence) call start(field, p, limited)
      if (today%tmin < p%lethal_temperature) then
         if (field%crop%growing) field%stages%frost_death = day
         call end_growth(field)
      end if
      if (.not. (field%crop%growing .and. limited)) then
         field%sums%unused_irrigation = field%sums%unused_irrigation + field%air%irrigation
      end if

      if (field%crop%growing) then
         call live_a_day(field%crop, field%soil, field%leaves, field%salt, field%rise, p, field%air, limited, .true.)
         call count_growth(field)
         if (limited) call count_water(field)
         if (today%wind < 0) field%sums%windless_days = field%sums%windless_days + 1
         if (.not. field%crop%growing) field%stages%maturity = day
      else
         call stand_still(field%crop, is_gone=day > season%harvest)
         call still_root_zone(field%soil)
      end if
      call advance_twins(field, p, limited)
      field%air%sunflower_pet = 0
      if (field%crop%lai > 0) then
         field%air%sunflower_pet = sunflower_evaporation(field%air, wind, field%crop%lai, field%season%max_lai)
      end if

      if (day == season%harvest) then
         field%stages%harvest = day
         call end_growth(field)
         call harvest(field, p)
      end if
   end subroutine advance_barros

   pure subroutine take_weather(air, p, latitude, today, wind, is_first_day)
      type(barros_air), intent(inout) :: air
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: latitude, wind
      type(model_day), intent(in) :: today
      logical, intent(in) :: is_first_day

      call follow_sun(air, latitude, today%day_of_year, today%radiation)
      call follow_temperature(air, today%tmin, today%tmax)
      call acclimatise(air, is_first_day)
      call follow_humidity(air, today%vapour_pressure)
      air%rain = today%rain/10
      air%irrigation = today%irrigation/10
      air%pet = max(0.0_wp, today%pet)/10
      if (p%pet_source == pet_source_thesis) air%pet = grass_evaporation(air, wind)
      air%open_water_evaporation = p%open_water_ratio*air%pet
      if (p%monthly_open_water(1) >= 0) then
         air%open_water_evaporation = monthly_rate(p%monthly_open_water, today%day_of_year)/10
      end if
      air%bare_soil_pet = bare_soil_evaporation(air, wind)
   end subroutine take_weather

   pure subroutine start(field, p, limited)
      type(barros_field), intent(inout) :: field
      type(barros_parameters), intent(in) :: p
      logical, intent(in) :: limited

      call emerge(field%crop, p, field%leaves)
      field%biomass%seedlings = sum(field%crop%organs)
      field%soil = barros_soil(root_zone_depth=p%initial_root_zone, water_sufficiency=1)
      call emerge(field%potential%crop, p, field%potential%leaves)
      field%potential%soil = field%soil
      if (limited) call wet_root_zone(field%soil, p)
      if (limited .and. p%salinity) call start_salt(field%soil, p)
      field%water%initial_stock = stored_water(field%soil)
      field%salt%initial_stock = field%soil%salt
      if (p%damage /= damage_none) call emerge(field%undamaged%crop, p, field%undamaged%leaves)
      field%undamaged%soil = field%soil
   end subroutine start

   !> Development comes first, and growth follows from the new stage.
   pure subroutine live_a_day(crop, soil, leaves, salt, rise, p, air, limited, exposed)
      type(barros_crop), intent(inout) :: crop
      type(barros_soil), intent(inout) :: soil
      type(barros_leaves), intent(inout) :: leaves
      type(barros_salt_balance), intent(inout) :: salt
      type(barros_rise_table), intent(inout) :: rise
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      logical, intent(in) :: limited  !< By water
      logical, intent(in) :: exposed  !< To the damage

      call develop(crop, p, air%mean_temperature + soil%canopy_warming, exposed)
      call spread_leaves(crop, p)
      if (limited) call balance_water(soil, p, rise, air, crop%cover, air%rain + air%irrigation)
      call grow(crop, p, air, soil%water_sufficiency)
      call age_leaves(crop, p, leaves, soil%water_sufficiency)
      call deepen_root_zone(soil, root_zone_of(crop, p))
      if (limited .and. p%salinity) call balance_salt(soil, p, air%irrigation, salt)
      crop%growing = crop%development < 1
   end subroutine live_a_day

   pure subroutine advance_twins(field, p, limited)
      type(barros_field), intent(inout) :: field
      type(barros_parameters), intent(in) :: p
      logical, intent(in) :: limited

      associate (twin => field%potential, season => field%season)
         if (twin%crop%growing) then
            call live_a_day(twin%crop, twin%soil, twin%leaves, twin%salt, field%rise, p, field%air, .false., .false.)
            season%water_requirement = season%water_requirement &
               + water_requirement(p, field%air, twin%crop%cover, twin%soil%root_zone_depth)
            season%open_water_evaporation = season%open_water_evaporation + field%air%open_water_evaporation
         end if
      end associate
      associate (twin => field%undamaged)
         if (twin%crop%growing) then
            call live_a_day(twin%crop, twin%soil, twin%leaves, twin%salt, field%rise, p, field%air, limited, .false.)
         end if
      end associate
   end subroutine advance_twins

   pure subroutine end_growth(field)
      type(barros_field), intent(inout) :: field

      field%crop%growing = .false.
      field%potential%crop%growing = .false.
      field%undamaged%crop%growing = .false.
   end subroutine end_growth

   !> A crop that has stopped keeps its masses until harvest.
   pure subroutine stand_still(crop, is_gone)
      type(barros_crop), intent(inout) :: crop
      logical, intent(in) :: is_gone

      if (is_gone) crop = barros_crop()
      crop%degree_days = 0
      crop%lai = 0
      crop%cover = 0
      crop%max_assimilation = 0
      crop%assimilation = 0
      crop%maintenance_respiration = 0
      crop%growth_respiration = 0
      crop%lost_to_damage = 0
   end subroutine stand_still

end module pycrop_barros
