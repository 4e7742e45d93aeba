!> Evaporation from the soil, the mulch and wet leaves, and the crops' demand for water.
module pycrop_water_demand
   use pycrop_constants, only: negligible, shaded, sunlit, wp
   use pycrop_crop_temperature, only: surface_of, update_crop_temperature
   use pycrop_evaporation, only: evaporate
   use pycrop_humidity, only: count_wet_hours
   use pycrop_intercrop, only: plant_at
   use pycrop_maths, only: ratio
   use pycrop_radiation, only: net_radiation_at, set_albedo
   use pycrop_resistances, only: low_understorey, set_air_resistances, set_canopy_resistances, &
      transpire_potentially, wet_surface_energy
   use pycrop_surface_water, only: dry_mulch
   use pycrop_types, only: canopy_layer, evaporation_memory, failed_canopy_height, fault_mixed_units, field_state
   use pycrop_vapour, only: air_heat, air_moisture, moisture_of
   use pycrop_water_uptake, only: demand_water
   implicit none (type, external)
   private
   public :: meet_evaporative_demand, preview_leaf_wetness, light_the_surface, leaf_area_of

contains

   pure subroutine meet_evaporative_demand(field)
      type(field_state), intent(inout) :: field
      integer :: index

      field%now%air%surface_height = 0
      do index = 1, field%plant_count
         field%now%air%surface_height = max(field%now%air%surface_height, maxval(field%plants(index)%shoots(:2)%height))
      end do
      if (field%plants(field%dominant)%crop%resistive_water_demand) then
         call solve_resistances(field)
         field%now%air%leaf_evaporation = sum(field%plants(:field%plant_count)%canopy%wet_leaf_evaporation)
      else
         call apply_crop_coefficient(field)
      end if
   end subroutine meet_evaporative_demand

   !> Leaf wetness needs today's crop temperature, so the resistive scheme runs once before the rain.
   pure subroutine preview_leaf_wetness(field)
      type(field_state), intent(inout) :: field
      type(evaporation_memory) :: morning

      morning = field%soil%water%memory
      call solve_resistances(field)
      field%soil%water%memory = morning
      call count_wet_hours(field%now)
   end subroutine preview_leaf_wetness

   pure function leaf_area_of(field) result(lai)
      type(field_state), intent(in) :: field
      real(wp) :: lai

      lai = field%plants(1)%shoots(field%plants(1)%whole)%leaf_area
      if (field%now%intercrop) lai = lai + field%plants(2)%shoots(3)%leaf_area
   end function leaf_area_of

   !> The share of the ground that light reaches, for an extinction coefficient.
   pure function open_ground(field, extinction) result(share)
      type(field_state), intent(in) :: field
      real(wp), intent(in) :: extinction
      real(wp) :: share

      share = 1 - field%plants(field%dominant)%canopy%ground_cover
      if (leaf_area_of(field) > 0) share = exp(-extinction*leaf_area_of(field))
   end function open_ground

   pure subroutine light_the_surface(field)
      type(field_state), intent(inout) :: field

      associate (layers => field%soil%layers)
         call set_albedo(field%now, field%soil%parameters%soil_albedo, (layers%water(1) - layers%wilting(1)) &
            *layers%per_available(1), field%plants(field%dominant)%management, open_ground(field, 0.75_wp))
      end associate
   end subroutine light_the_surface

   pure function covered_soil(field) result(share)
      type(field_state), intent(in) :: field
      real(wp) :: share

      associate (m => field%plants(field%dominant)%management)
         share = merge(m%plastic_cover, field%soil%water%mulch_cover, m%plastic_mulch)
      end associate
   end function covered_soil

   pure subroutine apply_crop_coefficient(field)
      type(field_state), intent(inout) :: field
      real(wp) :: reaching

      associate (plant => field%plants(1), soil => field%soil, water => field%soil%water, air => field%now%air, &
         pet => field%now%weather%pet)
         reaching = open_ground(field, plant%canopy%soil_extinction)
         if (water%mulch_cover > 0) call dry_mulch(soil, pet*reaching*water%mulch_cover)
         air%potential_soil_evaporation = pet*reaching*(1 - covered_soil(field))
         call evaporate(soil, field%now%general, air%potential_soil_evaporation)
         if (field%bare) then
            plant%canopy%crop_evapotranspiration = pet
            air%direct_evaporation = water%soil_evaporation + water%mulch_evaporation
            air%max_evapotranspiration = pet
         else
            call demand_water(plant, field%now, reaching, water%soil_evaporation + water%mulch_evaporation)
            air%max_evapotranspiration = plant%shoots(sunlit)%max_transpiration + water%soil_evaporation
         end if
      end associate
   end subroutine apply_crop_coefficient

   !> Alternates the fluxes and the crop temperature. As in STICS, each pass drains the leaves and the mulch further.
   pure subroutine solve_resistances(field)
      type(field_state), intent(inout) :: field
      type(canopy_layer) :: canopies(2)
      type(air_moisture) :: moisture
      type(evaporation_memory) :: morning
      real(wp) :: boundary(2), temperature, evaporation
      logical :: settled

      canopies = canopies_of(field)
      call resist_the_air(field, canopies)
      if (field%failure /= 0) return
      moisture = moisture_of(field%now%weather, field%now%site)
      call set_canopy_resistances(canopies, field%now, moisture, boundary)
      call light_the_surface(field)
      morning = field%soil%water%memory
      temperature = field%now%weather%tmean
      settled = .false.
      do while (.not. settled)
         field%soil%water%memory = morning
         field%now%air%net_radiation = net_radiation_at(field%now, temperature)
         call share_energy(field, canopies, moisture, boundary)
         evaporation = sum(canopies(1)%demand*canopies(1)%stress + canopies(2)%demand*canopies(2)%stress) &
            + field%soil%water%soil_evaporation + field%now%air%leaf_evaporation + field%soil%water%mulch_evaporation
         call update_crop_temperature(field%now, &
            surface_of(field%now, field%soil%parameters%soil_roughness, leaf_area_of(field), evaporation), settled)
         temperature = field%now%air%crop_temperature
      end do
      call hand_back(field, canopies)
   end subroutine solve_resistances

   pure function canopies_of(field) result(canopies)
      type(field_state), intent(in) :: field
      type(canopy_layer) :: canopies(2)
      real(wp) :: shade
      integer :: rank

      canopies = canopy_layer()
      do rank = 1, field%plant_count
         associate (plant => field%plants(plant_at(field, rank)), &
            parts => field%plants(plant_at(field, rank))%shoots(:2))
            canopies(rank) = canopy_layer(lai=parts(sunlit)%leaf_area, height=maxval(parts%height), &
               intercepted=sum(plant%ground_share*parts%intercepted_radiation), &
               min_resistance=plant%crop%min_stomatal_resistance, co2_factor=plant%canopy%growth_co2_factor, &
               share=[1, 0], stress=parts%stomatal_index, leaf_water=parts%leaf_water, demand=parts%max_transpiration, &
               leaf_evaporation=plant%canopy%wet_leaf_evaporation, resistance=plant%canopy%canopy_resistance, &
               stomatal_co2_factor=plant%canopy%stomatal_co2_factor)
         end associate
      end do
      if (field%plant_count == 1) return
      associate (tall => field%plants(plant_at(field, 1))%canopy, low => field%plants(plant_at(field, 2)))
         canopies(2)%lai = low%shoots(3)%previous_leaf_area
         if (canopies(2)%lai <= 0) canopies(2)%intercepted = 0
         shade = low%ground_share(shaded)*tall%shaded_transmission
         shade = merge(ratio(shade, shade + low%ground_share(sunlit)*tall%sunlit_transmission), 0.0_wp, &
            canopies(1)%lai > 0)
         canopies(2)%share = [1 - shade, shade]
      end associate
   end function canopies_of

   pure subroutine resist_the_air(field, canopies)
      type(field_state), intent(inout) :: field
      type(canopy_layer), intent(in) :: canopies(2)
      real(wp) :: height, roughness, lai

      height = canopies(1)%height
      roughness = field%soil%parameters%soil_roughness
      lai = canopies(1)%lai
      if (canopies(2)%lai > 0 .and. canopies(2)%height >= low_understorey) then
         height = sum(canopies%height)/2
         lai = sum(canopies%lai)
      else if (canopies(2)%lai > 0 .and. 0.1_wp*canopies(2)%height >= negligible) then
         roughness = 0.1_wp*canopies(2)%height
      end if
      height = max(height, 10*field%soil%parameters%soil_roughness)
      if (height >= field%now%site%reference_height) then
         field%failure = failed_canopy_height
      else
         call set_air_resistances(field%now, height, roughness, lai)
      end if
   end subroutine resist_the_air

   !> One pass: net radiation goes to the soil, the wet leaves and mulch, and then to transpiration.
   pure subroutine share_energy(field, canopies, moisture, boundary)
      type(field_state), intent(inout) :: field
      type(canopy_layer), intent(inout) :: canopies(2)
      type(air_moisture), intent(in) :: moisture
      real(wp), intent(in) :: boundary(2)
      real(wp) :: energy(2), deficit, from_ground, wet(2), direct
      integer :: k

      associate (air => field%now%air, soil => field%soil, water => field%soil%water, latent => moisture%latent_heat)
         energy = 0.83_wp*air%net_radiation*canopies%intercepted &
            /(field%now%general%par_fraction*field%now%weather%radiation)
         air%soil_net_radiation = air%net_radiation - sum(energy)
         ! Near the soil, as if the whole surface evaporated 1.32 times the equilibrium rate
         deficit = max(0.0_wp, moisture%deficit - 0.32_wp*moisture%slope*air%net_radiation*air%air_resistance/air_heat)
         from_ground = wet_surface_energy(moisture, air%soil_net_radiation, deficit, air%soil_air_resistance)
         air%potential_soil_evaporation = &
            max(0.0_wp, (1 - covered_soil(field))*min(from_ground/latent, air%soil_net_radiation))
         call evaporate(soil, field%now%general, air%potential_soil_evaporation)
         do k = 1, 2
            if (canopies(k)%lai > 0) then
               wet = min(latent*canopies(k)%leaf_water, canopies(k)%share*wet_surface_energy(moisture, energy(k), &
                  deficit, boundary(k)))
               canopies(k)%leaf_water = max(0.0_wp, canopies(k)%leaf_water - wet/latent)
               energy(k) = max(0.0_wp, energy(k) - sum(wet))
               canopies(k)%leaf_evaporation = sum(wet)
            end if
            canopies(k)%leaf_evaporation = merge(canopies(k)%leaf_evaporation/latent, 0.0_wp, &
               canopies(k)%leaf_evaporation > negligible)
         end do
         if (.not. field%plants(field%dominant)%management%plastic_mulch) then
            call dry_mulch(soil, water%mulch_cover*from_ground/latent)
            if (field%now%compatible) water%mulch_evaporation = latent*water%mulch_evaporation
         end if
         if (field%now%compatible) then  ! STICS has the mulch's in MJ/m2 and the leaves' in mm, wherever it reads them
            direct = latent*water%soil_evaporation + air%leaf_evaporation + water%mulch_evaporation
            if (air%leaf_evaporation + water%mulch_evaporation > 0.01_wp) field%fault_met(fault_mixed_units) = .true.
         else
            direct = latent*(water%soil_evaporation + air%leaf_evaporation + water%mulch_evaporation)
         end if
         air%direct_evaporation = direct/latent
         call transpire_potentially(canopies, field%now, moisture, boundary, energy, direct)
         air%max_evapotranspiration = sum(canopies(1)%demand) + water%soil_evaporation
         if (canopies(2)%lai > 0) air%max_evapotranspiration = air%max_evapotranspiration + sum(canopies(2)%demand)
      end associate
   end subroutine share_energy

   pure subroutine hand_back(field, canopies)
      type(field_state), intent(inout) :: field
      type(canopy_layer), intent(in) :: canopies(2)
      integer :: rank

      do rank = 1, field%plant_count
         associate (plant => field%plants(plant_at(field, rank)), canopy => canopies(rank))
            plant%shoots(:2)%max_transpiration = canopy%demand
            plant%shoots(:2)%leaf_water = canopy%leaf_water
            plant%canopy%wet_leaf_evaporation = canopy%leaf_evaporation
            plant%canopy%canopy_resistance = canopy%resistance
            plant%canopy%stomatal_co2_factor = canopy%stomatal_co2_factor
            plant%canopy%row_width = 0
            if (plant%crop%row_geometry .and. canopy%lai > 0 .and. abs(plant%canopy%shape_ratio) > 0) then
               plant%canopy%row_width = (canopy%height - plant%crop%base_height)/plant%canopy%shape_ratio
            end if
         end associate
      end do
   end subroutine hand_back

end module pycrop_water_demand
