!> The day of LNAS wheat (Carmier 2015). Masses are in g/m2, water and depths in mm.
module pycrop_lnas
   use pycrop_constants, only: wp
   use pycrop_lnas_allocation, only: circulate_biomass, share_growth
   use pycrop_lnas_soil_water, only: fading_with_depth, fill_from_top, layer_thickness, withdraw
   use pycrop_lnas_types, only: lnas_field, lnas_flows, lnas_parameters, lnas_soil, lnas_state, max_horizons
   use pycrop_maths, only: ramp, ratio
   use pycrop_model_emergence, only: await_emergence
   use pycrop_model_types, only: model_day, model_season
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: advance_lnas

contains

   pure subroutine advance_lnas(field, p, season, today, day)
      type(lnas_field), intent(inout) :: field
      type(lnas_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: today
      integer, intent(in) :: day
      real(wp) :: tmean
      logical :: growing

      tmean = (today%tmin + today%tmax)/2
      if (day == 1) call start(field, p)
      if (day == season%sowing) field%stages%sowing = day
      call await_emergence(season, day, dim(tmean, p%base_temperature), &
         p%emergence_lag + p%emergence_per_depth*season%sowing_depth, field%soil%seed_time, field%stages%emergence)
      growing = field%stages%emergence > 0 .and. field%stages%maturity == 0 .and. day <= season%harvest
      if (day == field%stages%emergence) call emerge(field, p, tmean)
      if (growing) then
         call spread_out(field, p, warming=merge(0.0_wp, tmean - field%flows%tmean, day == field%stages%emergence))
      else
         call stand_still(field, is_gone=day > season%harvest)
      end if
      field%flows = lnas_flows(tmean=tmean, par=p%par_share*today%radiation, pet=max(0.0_wp, today%pet), &
         rain=today%rain, irrigation=today%irrigation)
      call move_water(field%flows, field%soil, p, field%crop%cover)
      if (growing) call grow(field, p, day)
      call add_to_totals(field)
      if (day == season%harvest) call harvest(field, day)
   end subroutine advance_lnas

   pure subroutine start(field, p)
      type(lnas_field), intent(inout) :: field
      type(lnas_parameters), intent(in) :: p
      integer :: h, top

      associate (soil => field%soil, n => field%soil%layers)
         do h = 1, max_horizons
            top = n + 1
            n = n + p%thickness(h)
            soil%capacity(top:n) = p%field_capacity(h)*layer_thickness
            soil%wilting(top:n) = p%wilting_point(h)*layer_thickness
            soil%water(top:n) = p%initial_fill(h)*soil%capacity(top:n)
         end do
         call fading_with_depth(p%surface_depth, soil%surface_reach(:n))
         field%water%initial_stock = total(soil%water(:n))
      end associate
   end subroutine start

   pure subroutine emerge(field, p, tmean)
      type(lnas_field), intent(inout) :: field
      type(lnas_parameters), intent(in) :: p
      real(wp), intent(in) :: tmean

      field%crop = lnas_state(root_biomass=p%initial_root, stem_biomass=p%initial_stem, &
         green_leaf_biomass=p%initial_leaf, lai=p%specific_leaf_area*p%initial_leaf, soil_temperature=tmean)
      field%biomass%seedlings = p%initial_root + p%initial_stem + p%initial_leaf
   end subroutine emerge

   !> What the masses at the start of the day give: the canopy's cover, the roots' reach, and the temperature there.
   pure subroutine spread_out(field, p, warming)
      type(lnas_field), intent(inout) :: field
      type(lnas_parameters), intent(in) :: p
      real(wp), intent(in) :: warming  !< Of the air since yesterday, degC
      real(wp) :: horizon

      associate (crop => field%crop, n => field%soil%layers)
         crop%cover = 1 - exp(-p%extinction*crop%lai)
         horizon = min(n*layer_thickness, p%horizon_per_root_mass*crop%root_biomass)
         if (horizon > crop%root_horizon) call fading_with_depth(horizon, field%soil%root_reach(:n))
         crop%root_horizon = horizon
         crop%soil_temperature = crop%soil_temperature + warming*exp(-horizon/p%surface_depth)
      end associate
   end subroutine spread_out

   !> Before emergence and after maturity the soil is bare to the air. A ripe crop keeps its masses until harvest.
   pure subroutine stand_still(field, is_gone)
      type(lnas_field), intent(inout) :: field
      logical, intent(in) :: is_gone
      type(lnas_state) :: was

      was = field%crop
      if (is_gone) was = lnas_state()
      field%crop = lnas_state(thermal_time=was%thermal_time, biomass=was%biomass, grain_yield=was%grain_yield, &
         stem_biomass=was%stem_biomass, green_leaf_biomass=was%green_leaf_biomass, root_biomass=was%root_biomass, &
         yellow_leaf_biomass=was%yellow_leaf_biomass, litter=was%litter, stomatal_index=1, thermal_index=1, &
         soil_thermal_index=1)
      field%soil%root_reach(:field%soil%layers) = 0
   end subroutine stand_still

   !> Equations (5) to (12).
   pure subroutine move_water(flows, soil, p, cover)
      type(lnas_flows), intent(inout) :: flows
      type(lnas_soil), intent(inout) :: soil
      type(lnas_parameters), intent(in) :: p
      real(wp), intent(in) :: cover
      real(wp) :: limits(2), taken(2), held(max_horizons)
      integer :: h, n

      n = soil%layers
      flows%potential_evaporation = p%soil_coefficient*flows%pet*(1 - cover)
      flows%potential_transpiration = p%crop_coefficient*flows%pet*cover
      call fill_from_top(soil%water(:n), soil%capacity(:n), flows%rain + flows%irrigation, flows%drainage)
      call withdraw(soil%water(:n), soil%wilting(:n), soil%surface_reach(:n), soil%root_reach(:n), &
         [flows%potential_evaporation, flows%potential_transpiration], limits, taken)
      flows%evaporation_limit = limits(1)
      flows%transpiration_limit = limits(2)
      flows%soil_evaporation = taken(1)
      flows%transpiration = taken(2)

      n = 0
      do h = 1, max_horizons
         held(h) = total(soil%water(n + 1:n + p%thickness(h)))
         n = n + p%thickness(h)
      end do
      flows%soil_water = sum(held)
      held = ratio(held, p%thickness*layer_thickness)
      flows%water_content_1 = held(1)
      flows%water_content_2 = held(2)
      flows%water_content_3 = held(3)
      flows%water_content_4 = held(4)
      flows%water_content_5 = held(5)
   end subroutine move_water

   !> Stress (13, 15, 16), production (4), its circulation, and thermal time (2).
   pure subroutine grow(field, p, day)
      type(lnas_field), intent(inout) :: field
      type(lnas_parameters), intent(in) :: p
      integer, intent(in) :: day

      associate (crop => field%crop, flows => field%flows, stages => field%stages)
         crop%stomatal_index = 1
         if (flows%potential_transpiration > 0) crop%stomatal_index = flows%transpiration/flows%potential_transpiration
         crop%thermal_index = ramp(flows%tmean, p%base_temperature, p%optimum_temperature)
         crop%soil_thermal_index = ramp(crop%soil_temperature, p%soil_base_temperature, p%soil_optimum_temperature)
         crop%production = p%rue*min(crop%stomatal_index, crop%thermal_index)*flows%par*crop%cover
         call share_growth(crop, p)
         call circulate_biomass(crop, p)
         crop%lai = p%specific_leaf_area*crop%green_leaf_biomass
         crop%biomass = crop%grain_yield + crop%stem_biomass + crop%green_leaf_biomass + crop%yellow_leaf_biomass
         crop%thermal_time = crop%thermal_time + dim(flows%tmean, p%base_temperature)
         if (stages%filling == 0 .and. crop%thermal_time > p%grain_onset) stages%filling = day
         if (crop%thermal_time >= p%time_to_maturity) stages%maturity = day
      end associate
   end subroutine grow

   pure subroutine add_to_totals(field)
      type(lnas_field), intent(inout) :: field

      associate (water => field%water, flows => field%flows, season => field%season)
         water%precipitation = water%precipitation + flows%rain
         water%irrigation = water%irrigation + flows%irrigation
         water%soil_evaporation = water%soil_evaporation + flows%soil_evaporation
         water%transpiration = water%transpiration + flows%transpiration
         water%drainage = water%drainage + flows%drainage
         water%final_stock = flows%soil_water
         field%biomass%growth = field%biomass%growth + field%crop%production
         season%max_lai = max(season%max_lai, field%crop%lai)
         season%rain = water%precipitation
         season%irrigation = water%irrigation
         season%soil_evaporation = water%soil_evaporation
         season%transpiration = water%transpiration
         season%drainage = water%drainage
      end associate
   end subroutine add_to_totals

   pure subroutine harvest(field, day)
      type(lnas_field), intent(inout) :: field
      integer, intent(in) :: day

      associate (crop => field%crop, season => field%season, balance => field%biomass)
         field%stages%harvest = day
         season%yield = crop%grain_yield
         season%biomass = crop%biomass
         season%root_biomass = crop%root_biomass
         season%harvest_index = ratio(crop%grain_yield, crop%biomass)
         season%thermal_time = crop%thermal_time
         balance%litter = crop%litter
         balance%grain = crop%grain_yield
         balance%residues = crop%stem_biomass + crop%green_leaf_biomass + crop%yellow_leaf_biomass
         balance%roots = crop%root_biomass
      end associate
   end subroutine harvest

end module pycrop_lnas
