!> Barros: the water of the root zone, of the dry mulch above it and of the surface (PS2). Water is in cm. Equation
!> numbers are the thesis's (1997).
module pycrop_barros_root_zone
   use pycrop_barros_hydraulics, only: conductivity, log_suction, log_suction_at, moisture_at
   use pycrop_barros_lower_boundary, only: cross_lower_boundary
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip, unit_clip
   use pycrop_barros_types, only: barros_air, barros_parameters, barros_rise_table, barros_soil, water_table_none
   implicit none (type, external)
   private
   public :: wet_root_zone, still_root_zone, balance_water, water_requirement, deepen_root_zone, stored_water

   real(wp), parameter :: kelvin_constant = 2.1649e-4_wp  !< Molar mass of water times gravity over R, K/cm
   real(wp), parameter :: least_air = 0.04_wp  !< Roots stop at this air content, and suffer below twice as much

contains

   !> The root zone at emergence.
   pure subroutine wet_root_zone(soil, p)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p

      soil%suction = p%initial_suction
      soil%moisture = moisture_at(p, log_suction(p%initial_suction))
      soil%surface_water = p%initial_surface_water
      if (p%water_table /= water_table_none) soil%water_table_level = p%water_table_depth
   end subroutine wet_root_zone

   !> Without a growing crop nothing flows.
   pure subroutine still_root_zone(soil)
      type(barros_soil), intent(inout) :: soil
      type(barros_soil) :: was

      was = soil
      soil = barros_soil(root_zone_depth=was%root_zone_depth, moisture=was%moisture, suction=was%suction, &
         mulch_deficit=was%mulch_deficit, mulch_thickness=was%mulch_thickness, surface_water=was%surface_water, &
         water_table_level=was%water_table_level, salt=was%salt, solution_salinity=was%solution_salinity, &
         extract_salinity=was%extract_salinity, osmotic_suction=was%osmotic_suction, water_sufficiency=1)
   end subroutine still_root_zone

   pure function stored_water(soil)
      type(barros_soil), intent(in) :: soil
      real(wp) :: stored_water

      stored_water = soil%moisture*soil%root_zone_depth + soil%surface_water - soil%mulch_deficit
   end function stored_water

   pure subroutine balance_water(soil, p, table, air, cover, supply)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      type(barros_rise_table), intent(inout) :: table
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: cover  !< Share of the ground under leaves
      real(wp), intent(in) :: supply  !< Rain and net irrigation
      real(wp) :: x, net_supply, withdrawn

      x = log_suction_at(p, soil%moisture)
      soil%suction = exp(x)
      soil%max_transpiration = max_transpiration(p, air, cover)
      soil%max_evaporation = max_evaporation(air, soil%suction, cover)
      call transpire(soil, p, x)
      call evaporate(soil, p, air)
      soil%mulch_deficit = soil%mulch_deficit + soil%soil_evaporation - soil%flow_to_mulch - supply
      net_supply = max(0.0_wp, -soil%mulch_deficit)
      soil%mulch_deficit = max(0.0_wp, soil%mulch_deficit)
      withdrawn = soil%transpiration + soil%flow_to_mulch
      call infiltrate(soil, p, net_supply, withdrawn)
      call cross_lower_boundary(soil, p, table, soil%moisture*soil%root_zone_depth + soil%infiltration - withdrawn)
      ! The latent heat of the missing transpiration (24.5 MJ/m2 per cm) over the canopy's 3 MJ/m2/K
      soil%canopy_warming = 24.5_wp*(soil%max_transpiration - soil%transpiration)/3
   end subroutine balance_water

   !> What an unstressed crop and its soil would use today, at a constant suction of 1000 cm.
   pure function water_requirement(p, air, cover, depth)
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: cover, depth
      real(wp) :: water_requirement
      real(wp), parameter :: suction = 1000

      water_requirement = max_evaporation(air, suction, cover) &
         + min(max_transpiration(p, air, cover), max_uptake(p, suction, conductivity(p, log(suction)), depth))
   end function water_requirement

   pure function max_transpiration(p, air, cover)
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: cover
      real(wp) :: max_transpiration

      max_transpiration = max(0.0_wp, air%pet - 0.05_wp*air%open_water_evaporation)*cover*(1 + (p%turbulence - 1)*cover)
   end function max_transpiration

   pure function max_evaporation(air, suction, cover)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: suction, cover
      real(wp) :: max_evaporation

      max_evaporation = air%open_water_evaporation*humidity_gap(air, suction)/(1 - air%relative_humidity)*(1 - cover)
   end function max_evaporation

   !> By how much the relative humidity of the soil's air exceeds that of the open air.
   pure function humidity_gap(air, suction)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: suction
      real(wp) :: humidity_gap

      humidity_gap = max(0.0_wp, exp(-kelvin_constant*suction/(273 + air%mean_temperature)) - air%relative_humidity)
   end function humidity_gap

   !> The flow through the resistances of the plant and of the soil around its roots (4.57 to 4.59), cm/d.
   pure function max_uptake(p, suction, soil_conductivity, depth)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: suction  !< Matric and osmotic
      real(wp), intent(in) :: soil_conductivity, depth
      real(wp) :: max_uptake, conductance

      conductance = depth*soil_conductivity/13
      max_uptake = max(0.0_wp, p%leaf_suction - suction)*conductance/(1 + (680 + 0.53_wp*p%leaf_suction)*conductance)
   end function max_uptake

   pure subroutine transpire(soil, p, x)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x
      real(wp) :: available, aeration

      soil%max_uptake = max_uptake(p, soil%suction + soil%osmotic_suction, conductivity(p, x), soil%root_zone_depth)
      available = max(0.0_wp, soil%moisture - moisture_at(p, log_suction(p%leaf_suction)))*soil%root_zone_depth
      aeration = unit_clip((p%porosity - least_air - soil%moisture)/least_air)
      soil%transpiration = min(soil%max_transpiration, soil%max_uptake, available)*aeration
      if (soil%max_transpiration > 0) soil%water_sufficiency = soil%transpiration/soil%max_transpiration
   end subroutine transpire

   !> Vapour diffuses through the mulch, whose suction is midway between those of the soil and of the air.
   pure subroutine evaporate(soil, p, air)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      real(wp) :: suction, x, moisture, vapour_flow, liquid_flow, spare

      soil%soil_evaporation = soil%max_evaporation
      soil%flow_to_mulch = 0
      soil%mulch_thickness = 0
      if (soil%mulch_deficit <= 1e-100_wp) return
      suction = (soil%suction - (273 + air%mean_temperature)*log(air%relative_humidity)/kelvin_constant)/2
      x = log_suction(suction)
      moisture = moisture_at(p, x)
      soil%mulch_thickness = soil%mulch_deficit/max(0.01_wp, soil%moisture - moisture)
      vapour_flow = p%mulch_diffusivity*max(0.0_wp, 0.9_wp*(p%porosity - moisture) - 0.1_wp)*air%saturation_pressure &
         *humidity_gap(air, soil%suction)/soil%mulch_thickness
      soil%soil_evaporation = min(soil%max_evaporation, vapour_flow)
      liquid_flow = conductivity(p, x)*((suction - soil%suction)/soil%mulch_thickness - 1)
      spare = max(0.0_wp, (soil%moisture - moisture)*soil%root_zone_depth - soil%transpiration)
      soil%flow_to_mulch = clip(liquid_flow, 0.0_wp, min(soil%soil_evaporation, spare))
   end subroutine evaporate

   !> What the soil cannot take in a day (4.71, 4.72) stands on the surface, or runs off.
   pure subroutine infiltrate(soil, p, supply, withdrawn)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: supply, withdrawn
      real(wp) :: empty, standing

      empty = max(0.0_wp, p%porosity - soil%moisture)
      soil%infiltration = min(supply + soil%surface_water, p%sorptivity/2*empty/p%porosity + p%transmission_rate, &
         empty*soil%root_zone_depth + withdrawn)
      standing = supply + soil%surface_water - soil%infiltration
      soil%surface_water = min(standing, p%surface_capacity)
      soil%runoff = standing - soil%surface_water
   end subroutine infiltrate

   !> The soil that the roots reach is as moist as the root zone, so it brings water in.
   pure subroutine deepen_root_zone(soil, depth)
      type(barros_soil), intent(inout) :: soil
      real(wp), intent(in) :: depth

      soil%water_reached = soil%moisture*(depth - soil%root_zone_depth)
      soil%root_zone_depth = depth
   end subroutine deepen_root_zone

end module pycrop_barros_root_zone
