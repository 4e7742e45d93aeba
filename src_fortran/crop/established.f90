!> A crop that already stands on the first day.
module pycrop_established
   use pycrop_constants, only: coarse, fine, sp, sunlit, tissue_carbon, wp
   use pycrop_maths, only: layer_of
   use pycrop_types, only: dormant, emergence, filling, flowering, germination, juvenile_end, leaf_peak, &
      plant_state, senescence, soil_profile, species_apple, species_forage, species_vine
   implicit none (type, external)
   private
   public :: skip_early_stages, establish_shoots, establish_roots

contains

   !> The stages before the initial one fall on the first day, and the phases that overlap it are shortened.
   pure subroutine skip_early_stages(plant)
      type(plant_state), intent(inout) :: plant
      real(wp) :: leaf_time

      associate (on => plant%development%on, crop => plant%crop, stage => plant%initial%initial_stage)
         on(germination) = 1
         plant%canopy%leaf_number = max(0, crop%plantlet_leaves)
         if (stage == dormant) return
         on(emergence) = 1
         if (stage == emergence) return
         on(juvenile_end) = 1
         leaf_time = crop%juvenile_time + crop%leaf_growth_time
         select case (stage)
         case (juvenile_end)
            crop%time_to_filling = crop%time_to_filling - crop%juvenile_time
         case (leaf_peak)
            on(leaf_peak) = 1
            if (crop%time_to_filling < leaf_time) on(flowering:filling) = 1
            crop%time_to_filling = max(0.0_wp, crop%time_to_filling - leaf_time)
            crop%leaf_growth_time = 0
         case (filling)
            if (crop%time_to_filling >= leaf_time) then
               crop%leaf_plateau_time = crop%leaf_plateau_time + leaf_time - crop%time_to_filling
            end if
            crop%leaf_growth_time = max(0.0_wp, leaf_time - crop%time_to_filling)
         case default
            on(leaf_peak:senescence) = 1
            crop%filling_time = crop%filling_time + crop%time_to_filling - leaf_time - crop%leaf_plateau_time
            crop%leaf_growth_time = 0
            crop%leaf_plateau_time = 0
         end select
         crop%juvenile_time = 0
         if (stage <= leaf_peak) return
         on(flowering:filling) = 1
         crop%time_to_filling = 0
         crop%time_to_drying = 0
         crop%grain_setting_days = 1
      end associate
   end subroutine skip_early_stages

   pure subroutine establish_shoots(plant, inherited)
      type(plant_state), intent(inout) :: plant
      logical, intent(in) :: inherited  !< The initial amounts are those that last season left
      real(wp) :: nitrogen

      associate (s => plant%shoots(sunlit), crop => plant%crop, initial => plant%initial)
         if (crop%uses_ground_cover) plant%canopy%ground_cover = initial%initial_lai
         if (.not. crop%uses_ground_cover) s%leaf_area = initial%initial_lai
         s%grain = initial%initial_grain
         s%temporary_reserve = initial%initial_reserve
         if (crop%perennial_reserves .or. inherited) then
            s%biomass = initial%initial_shoot_biomass
            s%nitrogen = initial%initial_shoot_nitrogen
            s%perennial_biomass = initial%initial_perennial_biomass
            s%perennial_nitrogen = initial%initial_perennial_nitrogen
            nitrogen = s%nitrogen
         else
            s%biomass = initial%initial_biomass
            if (crop%species == species_vine .or. crop%species == species_apple) then
               s%biomass = s%biomass + initial%initial_reserve
            end if
            nitrogen = initial%initial_nitrogen
            s%nitrogen = merge(nitrogen, 0.0_wp, crop%species == species_forage)
            s%perennial_nitrogen = nitrogen - s%nitrogen
         end if
         s%vegetative_biomass = s%biomass - s%grain/100
         if (crop%perennial_reserves) then
            s%perennial_reserve = crop%perennial_reserve_share*s%perennial_biomass
            s%perennial_reserve_nitrogen = crop%perennial_nitrogen_reserve_share*s%perennial_nitrogen
            s%perennial_structural_nitrogen = s%perennial_nitrogen - s%perennial_reserve_nitrogen
         end if
         if (s%biomass > 0) then
            if (nitrogen <= 0) s%nitrogen = 10*crop%critical_nitrogen*s%biomass
            if (crop%perennial_reserves) nitrogen = s%nitrogen
            s%nitrogen_nutrition_index = nitrogen/(10*crop%critical_nitrogen*s%biomass**(1 - crop%critical_dilution))
            s%nitrogen_index = max(s%nitrogen_nutrition_index, crop%min_nitrogen_index)  ! Not capped at 1, as in STICS
            s%leaf_nitrogen_index = s%nitrogen_index
            s%senescence_nitrogen_index = s%nitrogen_index
         end if
         if (crop%perennial_reserves) s%structural_nitrogen = s%nitrogen
         if (crop%perennial_reserves .and. s%leaf_area > 0) call split_shoots(plant)
      end associate
   end subroutine establish_shoots

   pure subroutine split_shoots(plant)
      type(plant_state), intent(inout) :: plant

      associate (s => plant%shoots(sunlit), crop => plant%crop, &
         richness => plant%shoots(sunlit)%nitrogen_nutrition_index)
         s%leaf_biomass = 100*s%leaf_area/crop%max_specific_leaf_area
         s%green_leaf_biomass = s%leaf_biomass
         s%temporary_reserve = crop%shoot_reserve_share*s%biomass
         s%stem_biomass = max(0.0_wp, s%biomass - s%leaf_biomass - s%temporary_reserve)
         plant%forage%frost_stubble = s%stem_biomass
         s%leaf_nitrogen = tissue_carbon*s%leaf_biomass*richness/crop%dead_leaf_cn
         s%stem_nitrogen = min(tissue_carbon*s%stem_biomass*richness/crop%dead_stem_cn, s%nitrogen - s%leaf_nitrogen)
         s%structural_nitrogen = s%leaf_nitrogen + s%stem_nitrogen
         s%reserve_nitrogen = s%nitrogen - s%structural_nitrogen
      end associate
   end subroutine split_shoots

   !> The initial roots belong to no cohort and never die of age.
   pure subroutine establish_roots(plant, profile, obstacle)
      type(plant_state), intent(inout) :: plant
      type(soil_profile), intent(in) :: profile
      real(wp), intent(in) :: obstacle
      real(wp) :: density, fine_share
      integer :: z

      associate (r => plant%roots, crop => plant%crop, length => plant%root_layers%length, &
         seed => plant%management%sowing_depth)
         r%root_depth = min(max(seed, plant%initial%initial_root_depth), real(profile%depth, wp))
         if (crop%true_root_density) then
            fine_share = merge(crop%fine_root_share, 0.0_wp, crop%two_root_classes)
            do z = ceiling(seed), layer_of(merge(min(obstacle, r%root_depth), obstacle, crop%perennial_reserves))
               density = plant%initial%initial_root_density(1 + count(profile%bottom(:profile%horizons - 1) < z))
               length(z, :) = real([fine_share, 1 - fine_share]*density, sp)
            end do
            z = findloc(length(:profile%depth, fine) + length(:profile%depth, coarse) > 0, .true., dim=1, back=.true.)
            if (z > 0 .and. .not. crop%perennial_reserves) r%root_depth = z
         end if
         r%free_depth = r%root_depth
      end associate
   end subroutine establish_roots

end module pycrop_established
