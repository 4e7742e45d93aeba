!> Nitrogen from the soil and the air, and where it goes in the plant.
module pycrop_nitrogen_uptake
   use pycrop_blocks, only: lane_sum, padded, within
   use pycrop_constants, only: lanes, negligible, shaded, single_negligible, sp, sunlit, tissue_carbon, wp
   use pycrop_maths, only: layer_of, ratio, unit_clip
   use pycrop_plant, only: is_unharvested
   use pycrop_types, only: emergence, filling, general_parameters, maturity, max_layers, plant_state, soil_layers
   implicit none (type, external)
   private
   public :: offer_nitrogen, acquire_nitrogen, fill_grain_nitrogen, partition_nitrogen

contains

   !> What each layer can give: the lesser of what convection and diffusion bring and what the roots can absorb.
   pure subroutine offer_nitrogen(plant, layers, general, offer)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      real(wp), intent(inout) :: offer(max_layers)  !< kg/ha/d. Below a front that has receded it keeps its old values
      real(wp) :: below(lanes), offered(lanes), by_transport(lanes), in_layer
      real(sp) :: mineral, per_water, density, transport, concentration, absorption
      integer :: n, above, z

      n = layer_of(plant%roots%root_depth)
      below = offer(n + 1:n + lanes)
      offered = 0
      by_transport = 0
      associate (profile => plant%root_layers, share => (plant%ground_share), r => plant%roots, &
         second => merge(shaded, sunlit, plant%ground_share(shaded) > 0), &
         optimal => real(general%optimal_root_density, sp), diffusion => real(7.09_wp*general%nitrate_diffusion, sp), &
         high_rate => real(33.6_wp*plant%crop%high_affinity_rate, sp), &
         low_rate => real(33.6_wp*plant%crop%low_affinity_rate, sp), &
         high_constant => real(plant%crop%high_affinity_constant, sp), &
         low_constant => real(plant%crop%low_affinity_constant, sp))
         do above = 0, n - 1, lanes
            do z = above + 1, above + lanes
               in_layer = within(z - n)*(layers%nitrate(z) + layers%ammonium(z))
               mineral = real(in_layer, sp)
               per_water = 1/max(real(layers%water(z), sp), single_negligible)
               density = optimal*real(profile%relative(z), sp)
               transport = per_water*real(share(sunlit)*profile%uptake(z, sunlit) &
                  + share(shaded)*profile%uptake(z, second), sp) + diffusion*sqrt(density) &
                  *max(0.0_sp, real((layers%water(z) - layers%wilting(z))*layers%per_available(z), sp))
               transport = min(mineral, transport*mineral)
               concentration = (1e6_sp/140)*mineral*per_water  ! umol/L
               absorption = density*(concentration/((high_constant + concentration)*(low_constant + concentration))) &
                  *(high_rate*(low_constant + concentration) + low_rate*(high_constant + concentration))
               offer(z) = min(real(min(transport, absorption), wp), in_layer)
               offered(z - above) = offered(z - above) + offer(z)
               by_transport(z - above) = by_transport(z - above) + merge(offer(z), 0.0_wp, transport < absorption)
            end do
         end do
         r%soil_limited_supply = lane_sum(by_transport)
         r%root_limited_supply = lane_sum(offered) - r%soil_limited_supply
      end associate
      offer(n + 1:n + lanes) = below
   end subroutine offer_nitrogen

   !> Fixation comes first. The soil gives the rest, and loses it at once.
   pure subroutine acquire_nitrogen(plant, part, layers, general, offer, removed)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(soil_layers), intent(inout) :: layers
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: offer(max_layers)
      real(wp), intent(out) :: removed  !< From the soil, kg/ha
      real(wp) :: left(max_layers), taken(lanes), supply, used, mineral, given
      integer :: n, above, z

      associate (s => plant%shoots(part), r => plant%roots, share => plant%ground_share(part))
         call fix_nitrogen(plant, part, general)
         supply = r%soil_limited_supply + r%root_limited_supply
         used = share*unit_clip(ratio(s%nitrogen_demand - s%fixation, share*supply))
         n = merge(layer_of(r%deepest_root_depth) + 1, 0, used > 0)
         taken = 0
         do above = 0, n - 1, lanes
            do z = above + 1, above + lanes
               mineral = within(z - n)*(layers%nitrate(z) + layers%ammonium(z))
               given = used*offer(z)
               given = merge(given, 0.0_wp, mineral > 1e-30_wp)
               taken(z - above) = taken(z - above) + given
               left(z) = 1 - given/max(mineral, 1e-30_wp)
            end do
         end do
         removed = lane_sum(taken)
         call allocate_nitrogen(plant, part, removed + s%fixation)
         if (s%nitrogen_uptake <= 0) then
            removed = 0
            return
         end if
         !GCC$ ivdep
         do z = 1, padded(n)
            layers%nitrate(z) = left(z)*layers%nitrate(z)
            layers%ammonium(z) = left(z)*layers%ammonium(z)
         end do
      end associate
   end subroutine acquire_nitrogen

   pure subroutine fix_nitrogen(plant, part, general)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(general_parameters), intent(in) :: general

      associate (s => plant%shoots(part), share => plant%ground_share(part))
         s%fixation = 0
         if (plant%crop%legume .and. general%nodule_fixation) then
            s%fixation = min(share*s%possible_fixation, s%nitrogen_demand)
         else if (plant%crop%legume) then
            s%fixation = share*10*s%critical_slope*s%growth
         end if
         if (general%grassland_forecast_mode .and. general%sward_legumes) then
            s%fixation = s%fixation + general%sward_legume_share*10*s%critical_slope*s%growth
         end if
         s%fixed_nitrogen = s%fixed_nitrogen + s%fixation
         s%total_fixation = s%total_fixation + s%fixation
      end associate
   end subroutine fix_nitrogen

   !> Perennial organs first, then roots, then shoots, each up to its demand.
   pure subroutine allocate_nitrogen(plant, part, acquired)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: acquired
      real(wp) :: to_roots, kept

      associate (s => plant%shoots(part))
         s%perennial_supply = min(acquired, s%perennial_nitrogen_demand)
         to_roots = min(acquired - s%perennial_supply, s%root_nitrogen_demand)
         s%shoot_supply = min(acquired - s%perennial_supply - to_roots, s%shoot_nitrogen_demand)
         kept = s%perennial_supply + to_roots + s%shoot_supply
         s%nitrogen = s%nitrogen + s%shoot_supply
         plant%roots%root_nitrogen = plant%roots%root_nitrogen + to_roots
         s%perennial_nitrogen = s%perennial_nitrogen + s%perennial_supply
         if (plant%crop%perennial_reserves) s%perennial_reserve_nitrogen = s%perennial_reserve_nitrogen &
            + s%perennial_supply*merge(plant%crop%perennial_nitrogen_reserve_share, 1.0_wp, s%builds_structure)
         s%nitrogen_uptake = kept - s%fixation
         s%fixed_share = ratio(s%fixation, kept + s%remobilised_nitrogen)
         s%total_shoot_supply = s%total_shoot_supply + s%shoot_supply
         s%total_root_supply = s%total_root_supply + to_roots
         s%total_perennial_supply = s%total_perennial_supply + s%perennial_supply
         s%total_nitrogen_acquired = s%total_nitrogen_acquired + kept
         s%total_nitrogen_uptake = s%total_nitrogen_uptake + s%nitrogen_uptake
         plant%ledger%uptake = plant%ledger%uptake + s%nitrogen_uptake
         plant%ledger%fixation = plant%ledger%fixation + s%fixation
      end associate
   end subroutine allocate_nitrogen

   !> The grain's share of the shoots' N rises day by day, and catches up after days without filling.
   pure subroutine fill_grain_nitrogen(plant, day, compatible)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      logical, intent(in) :: compatible

      associate (s => plant%shoots(plant%whole), h => plant%harvest, on => plant%development%on, crop => plant%crop)
         if (on(filling) <= 0 .or. day <= on(filling) .or. .not. is_unharvested(plant, day) &
            .or. abs(s%grain) < negligible) then
            return
         end if
         plant%shoots(:2)%grain = s%grain
         h%nitrogen_ramp = crop%nitrogen_harvest_index_rate*(day - on(filling) + 1)
         if (on(maturity) /= 0 .and. day /= on(maturity)) return
         if (s%grain_growth > 0) h%grain_nitrogen_stock = h%grain_nitrogen_stock &
            + h%nitrogen_ramp*s%nitrogen - h%previous_nitrogen_ramp*s%previous_nitrogen
         h%grain_nitrogen_stock = h%grain_nitrogen_stock - 0.1_wp*s%grain_mass*s%frozen_grains*h%grain_nitrogen_percent
         ! In STICS a frost can take more N than the grain holds.
         if (.not. compatible) h%grain_nitrogen_stock = max(0.0_wp, h%grain_nitrogen_stock)
         h%nitrogen_ramp = ratio(h%grain_nitrogen_stock, s%nitrogen)
         if (h%nitrogen_ramp > crop%max_nitrogen_harvest_index) then
            h%nitrogen_ramp = crop%max_nitrogen_harvest_index
            h%grain_nitrogen_stock = h%nitrogen_ramp*s%nitrogen
         end if
         h%grain_nitrogen_percent = 10*h%grain_nitrogen_stock/s%grain
      end associate
   end subroutine fill_grain_nitrogen

   !> With perennial organs, new leaves and stems take structural N; the rest is reserve.
   pure subroutine partition_nitrogen(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: leaves, stems, built

      associate (s => plant%shoots(part), crop => plant%crop)
         s%vegetative_nitrogen = s%nitrogen - plant%ground_share(part)*plant%harvest%grain_nitrogen_stock
         if (.not. crop%perennial_reserves .or. plant%development%on(emergence) == 0 &
            .or. s%nitrogen_nutrition_index <= 0) then
            return
         end if
         leaves = tissue_carbon*max(s%leaf_gain, 0.0_wp)*s%nitrogen_nutrition_index/crop%dead_leaf_cn
         stems = tissue_carbon*max(s%stem_gain, 0.0_wp)*s%nitrogen_nutrition_index/crop%dead_stem_cn
         built = min(leaves + stems, s%shoot_supply + s%remobilised_nitrogen, s%vegetative_nitrogen &
            - s%structural_nitrogen)
         s%leaf_nitrogen = s%leaf_nitrogen + min(leaves, built)
         s%stem_nitrogen = s%stem_nitrogen + max(built - leaves, 0.0_wp)
         s%structural_nitrogen = s%structural_nitrogen + built
         s%reserve_nitrogen = s%vegetative_nitrogen - s%structural_nitrogen
      end associate
   end subroutine partition_nitrogen

end module pycrop_nitrogen_uptake
