!> Dilution curves: the nitrogen that growth asks for, and the stress of a crop that lacks it.
module pycrop_nitrogen_demand
   use pycrop_constants, only: negligible, root_carbon, sunlit, wp
   use pycrop_maths, only: clip, ramp, single_power
   use pycrop_types, only: crop_parameters, general_parameters, leaf_peak, plant_state, shoot_state, species_vine
   implicit none (type, external)
   private
   public :: derive_dilution_curves, demand_nitrogen, measure_nitrogen_stress

contains

   !> Young isolated plants follow curves of their own, from the seedling's content to the onset of the common ones.
   pure subroutine derive_dilution_curves(plant)
      type(plant_state), intent(inout) :: plant
      real(wp) :: span

      associate (crop => plant%crop, k => plant%constants)
         k%fill_dilution = crop%max_dilution
         if (crop%isolated_plants) crop%max_dilution = crop%critical_dilution
         k%onset_dilution = crop%dilution_onset**(-[crop%critical_dilution, crop%max_dilution])
         if (.not. crop%isolated_plants) return
         crop%max_nitrogen = crop%critical_nitrogen + crop%nitrogen_reserve_content/k%onset_dilution(1)
         span = log(crop%dilution_onset/crop%seedling_biomass)
         k%young_critical(2) = log(crop%seedling_nitrogen/(crop%critical_nitrogen*k%onset_dilution(1)))/span
         k%young_maximal(2) = log(crop%seedling_nitrogen/(crop%max_nitrogen*k%onset_dilution(1)))/span
         k%young_critical(1) = crop%seedling_nitrogen*crop%seedling_biomass**k%young_critical(2)
         k%young_maximal(1) = crop%seedling_nitrogen*crop%seedling_biomass**k%young_maximal(2)
      end associate
   end subroutine derive_dilution_curves

   !> The N content (%) on a curve, and the slope of N stock against biomass there.
   pure subroutine read_curve(curve, biomass, content, slope)
      real(wp), intent(in) :: curve(2)  !< Coefficient and exponent
      real(wp), intent(in) :: biomass
      real(wp), intent(out) :: content, slope

      content = curve(1)*single_power(biomass, -curve(2))
      slope = (1 - curve(2))*content
   end subroutine read_curve

   !> The demand follows growth alone: a past deficit is never asked for.
   pure subroutine demand_nitrogen(plant, part, general)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(general_parameters), intent(in) :: general
      real(wp) :: content, maximal_slope

      associate (s => plant%shoots(part), crop => plant%crop, k => plant%constants, &
         biomass => plant%shoots(part)%dilution_biomass)
         biomass = s%biomass
         if (.not. crop%perennial_reserves) biomass = biomass + s%perennial_biomass + s%picked_biomass/100
         s%gross_biomass = merge(biomass, s%gross_biomass + s%growth, plant%ground_share(part) >= 1)
         s%shoot_nitrogen_demand = 0
         s%root_nitrogen_demand = 0
         s%perennial_nitrogen_demand = 0
         if (biomass <= 0) then
            s%nitrogen_index = 1
            s%leaf_nitrogen_index = 1
         else
            if (biomass > crop%dilution_onset) then
               call read_curve([crop%max_nitrogen, crop%max_dilution], biomass, content, maximal_slope)
               if (crop%legume .or. general%sward_legumes) then
                  call read_curve([crop%critical_nitrogen, crop%critical_dilution], biomass, content, s%critical_slope)
               end if
            else if (crop%isolated_plants) then
               call read_curve(k%young_maximal, max(biomass, crop%seedling_biomass), content, maximal_slope)
               call read_curve(k%young_critical, max(biomass, crop%seedling_biomass), content, s%critical_slope)
            else
               maximal_slope = crop%max_nitrogen*k%onset_dilution(2)
               s%critical_slope = crop%critical_nitrogen*k%onset_dilution(1)
            end if
            call discount_grain(s, crop)
            call ask_for_nitrogen(plant, part, 10*maximal_slope*s%demanding_growth)
         end if
         s%nitrogen_demand = s%shoot_nitrogen_demand + s%root_nitrogen_demand + s%perennial_nitrogen_demand
      end associate
   end subroutine demand_nitrogen

   !> Growth that goes to the grain asks for N only when the crop is short of it.
   pure subroutine discount_grain(shoots, crop)
      type(shoot_state), intent(inout) :: shoots
      type(crop_parameters), intent(in) :: crop

      shoots%grain_demand_share = 1
      shoots%demanding_growth = shoots%nitrogen_free_growth
      if (shoots%grain_growth <= 0) return
      shoots%grain_demand_share = 1 &
         - ramp(shoots%nitrogen_index, crop%full_grain_demand_index, crop%no_grain_demand_index)
      shoots%demanding_growth = shoots%nitrogen_free_growth - (1 - shoots%grain_demand_share) &
         *merge(shoots%grain_growth, shoots%nitrogen_free_growth, shoots%growth >= shoots%grain_growth)
   end subroutine discount_grain

   pure subroutine ask_for_nitrogen(plant, part, for_growth)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: for_growth  !< kg/ha
      real(wp), parameter :: least = 0.01_wp  !< kg/ha/d
      real(wp) :: richness, surplus

      associate (s => plant%shoots(part), crop => plant%crop)
         richness = max(crop%min_nitrogen_index, s%nitrogen_nutrition_index)
         if (crop%daily_root_deposition .and. part == sunlit .and. abs(s%biomass) >= negligible) then
            s%root_nitrogen_demand = max(0.0_wp, root_carbon*plant%roots%root_growth*richness/crop%root_cn)
         end if
         if (.not. crop%perennial_reserves) then
            s%shoot_nitrogen_demand = max(least, for_growth - s%remobilised_nitrogen)
            return
         end if
         surplus = max(0.0_wp, s%remobilised_nitrogen - max(0.0_wp, for_growth))
         s%nitrogen = s%nitrogen - surplus
         s%perennial_nitrogen = s%perennial_nitrogen + surplus
         s%perennial_reserve_nitrogen = s%perennial_reserve_nitrogen + surplus
         s%remobilised_nitrogen = s%remobilised_nitrogen - surplus
         if (s%stored_nitrogen > 0 .or. plant%canopy%autumn_frost .or. plant%canopy%leaf_frost_index <= 0) then
            s%root_nitrogen_demand = 0
            return
         end if
         s%shoot_nitrogen_demand = max(0.0_wp, for_growth) - s%remobilised_nitrogen
         if (plant%development%on(leaf_peak) == 0) then
            s%perennial_nitrogen_demand = 450*s%stored_biomass*richness/crop%perennial_cn
         end if
      end associate
   end subroutine ask_for_nitrogen

   pure subroutine measure_nitrogen_stress(plant, part, general)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(general_parameters), intent(in) :: general
      real(wp) :: nitrogen, biomass, critical, maximal, slope, unused, supply

      associate (s => plant%shoots(part), crop => plant%crop, k => plant%constants, whole => plant%shoots(plant%whole))
         if (s%dilution_biomass <= 0) return
         nitrogen = whole%nitrogen + whole%perennial_nitrogen
         if (crop%perennial_reserves .or. crop%species == species_vine) nitrogen = s%nitrogen
         s%nitrogen_content = min(crop%max_nitrogen, nitrogen/max(10*s%gross_biomass, 1e-30_wp))
         biomass = s%dilution_biomass
         if (crop%isolated_plants) biomass = max(biomass, crop%seedling_biomass)
         biomass = biomass - (1 - s%grain_demand_share)*s%grain/100
         if (biomass > crop%dilution_onset) then
            call read_curve([crop%critical_nitrogen, crop%critical_dilution], biomass, critical, slope)
            maximal = critical*crop%max_nitrogen/crop%critical_nitrogen
         else if (crop%isolated_plants) then
            call read_curve(k%young_critical, max(biomass, crop%seedling_biomass), critical, slope)
            call read_curve(k%young_maximal, max(biomass, crop%seedling_biomass), maximal, unused)
         else
            critical = crop%critical_nitrogen*k%onset_dilution(1)
            maximal = crop%max_nitrogen*k%onset_dilution(1)
            slope = (1 - crop%critical_dilution)*critical
            if (s%dilution_biomass > crop%dilution_onset) then  ! STICS reads the slope of the curve here
               call read_curve([crop%critical_nitrogen, crop%critical_dilution], s%dilution_biomass, unused, critical)
            end if
         end if
         s%nitrogen_nutrition_index = min(s%nitrogen_content, maximal)/critical
         s%nitrogen_index = min(1.0_wp, s%nitrogen_nutrition_index)
         if (crop%instant_nitrogen_index) then
            supply = s%shoot_supply + merge(s%remobilised_nitrogen, s%perennial_supply, crop%perennial_reserves)
            s%nitrogen_index = 1
            if (slope*s%demanding_growth > 0) s%nitrogen_index = 1 - (1 - crop%min_nitrogen_index) &
               *(1 - min(1.0_wp, supply/(10*slope*s%demanding_growth)))/(1 - crop%min_instant_index)
         end if
         s%nitrogen_index = max(crop%min_nitrogen_index, s%nitrogen_index)
         if (s%nitrogen < general%min_crop_nitrogen) s%nitrogen_index = 1
         associate (lack => (1 - s%nitrogen_index)/(1 - crop%min_nitrogen_index))
            s%leaf_nitrogen_index = clip(1 - (1 - crop%leaf_nitrogen_sensitivity)*lack, crop%min_nitrogen_index, 1.0_wp)
            s%senescence_nitrogen_index = clip(1 - (1 - crop%lifespan_nitrogen_sensitivity)*lack, &
               crop%min_nitrogen_index, 1.0_wp)
         end associate
      end associate
   end subroutine measure_nitrogen_stress

end module pycrop_nitrogen_demand
