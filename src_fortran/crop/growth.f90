!> Interception of light, and its conversion to shoot biomass.
module pycrop_growth
   use pycrop_constants, only: negligible, shaded, sunlit, wp
   use pycrop_maths, only: ratio, single_power
   use pycrop_plant, only: canopy_height, is_cut_down
   use pycrop_reserves, only: empty_shoot_pools, grow_with_one_reserve, grow_with_perennial_organs, &
      keeps_harvested_values
   use pycrop_row_light, only: intercept_in_rows
   use pycrop_types, only: conditions, crop_parameters, emergence, filling, general_parameters, harvest, juvenile_end, &
      leaf_peak, plant_state, senescence, shoot_state, sowing, species_forage
   implicit none (type, external)
   private
   public :: grow_shoots

contains

   pure subroutine grow_shoots(plant, part, now, radiation, understorey_height)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: radiation  !< Global radiation that reaches this plant, MJ/m2/d
      real(wp), intent(in) :: understorey_height  !< m
      real(wp) :: assimilated

      associate (d => plant%development, crop => plant%crop, s => plant%shoots(part), day => now%day)
         if (d%on(emergence) == 0) then
            call wait_for_emergence(plant, part, day)
            return
         end if
         if (day == d%on(emergence) .and. crop%planted .and. d%on(juvenile_end) == 0) then
            s%previous_biomass = crop%plantlet_biomass
            call relieve_nitrogen_stress(s)
         end if
         if (is_cut_down(plant, day) .or. day == d%destruction) then
            call stand_inert(plant, part, now%general)
            return
         end if
         call intercept(plant, part, now, radiation, understorey_height)
         call assimilate(plant, part, now, assimilated)
         if (crop%perennial_reserves) then
            call grow_with_perennial_organs(plant, part, now, assimilated)
         else
            call grow_with_one_reserve(plant, part, assimilated)
         end if
         s%realised_rue = 100*min(plant%canopy%best_rue, &
            ratio(merge(assimilated, s%growth, crop%perennial_reserves), s%intercepted_radiation))
         if (plant%management%picked .and. day == d%on(harvest) .and. crop%species /= species_forage) then
            call remove_picked_fruit(plant, part)
         end if
         if (plant%management%mown) then
            plant%forage%regrowth_biomass = s%biomass - plant%forage%table(plant%forage%cut_number - 1)%biomass
         end if
      end associate
   end subroutine grow_shoots

   !> A seed or a dormant plant has no shoots; a plantlet waits with its own.
   pure subroutine wait_for_emergence(plant, part, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day

      associate (crop => plant%crop, s => plant%shoots(part), ledger => plant%ledger)
         if (.not. crop%perennial .and. day >= plant%development%on(sowing) .and. crop%planted &
            .and. .not. crop%germinates) then
            s%biomass = crop%plantlet_biomass
            s%nitrogen = 10*crop%critical_nitrogen*crop%plantlet_biomass
            ledger%planted = ledger%planted + (s%nitrogen - s%previous_nitrogen)
            s%previous_nitrogen = s%nitrogen
            call relieve_nitrogen_stress(s)
         else
            ledger%removed_shoots = ledger%removed_shoots + s%previous_nitrogen
         end if
      end associate
   end subroutine wait_for_emergence

   pure subroutine relieve_nitrogen_stress(shoots)
      type(shoot_state), intent(inout) :: shoots

      shoots%nitrogen_nutrition_index = 1
      shoots%nitrogen_index = 1
      shoots%leaf_nitrogen_index = 1
   end subroutine relieve_nitrogen_stress

   pure subroutine stand_inert(plant, part, general)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(general_parameters), intent(in) :: general

      associate (s => plant%shoots(part))
         s%intercepted_radiation = 0
         s%intercepted_fraction = 0
         if (keeps_harvested_values(plant, general)) then
            s%biomass = s%previous_biomass
            s%nitrogen = s%previous_nitrogen
         else
            plant%ledger%removed_shoots = plant%ledger%removed_shoots + s%previous_nitrogen
            call empty_shoot_pools(s)
         end if
      end associate
   end subroutine stand_inert

   pure subroutine intercept(plant, part, now, radiation, understorey_height)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: radiation, understorey_height

      associate (crop => plant%crop, s => plant%shoots(part), c => plant%canopy, usable => now%general%par_fraction &
         *radiation)
         s%green_area = s%previous_leaf_area + s%ear_area
         if (crop%row_geometry) then
            call intercept_in_rows(plant, part, now, radiation, understorey_height)
         else
            s%intercepted_radiation = 0.95_wp*usable*c%ground_cover
            if (.not. crop%uses_ground_cover) then  ! Beer's law
               s%intercepted_radiation = 0.95_wp*usable*(1 - exp(-crop%extinction*(s%leaf_area + s%ear_area)))
            end if
            call grow_taller(plant, part, now%day)
         end if
         s%intercepted_fraction = ratio(s%intercepted_radiation, usable)
         c%total_intercepted_radiation = c%total_intercepted_radiation + plant%ground_share(part) &
            *s%intercepted_radiation
         c%total_crop_radiation = c%total_crop_radiation + plant%ground_share(part)*radiation
      end associate
   end subroutine intercept

   pure subroutine grow_taller(plant, part, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      real(wp) :: height

      associate (crop => plant%crop, s => plant%shoots(part), on => plant%development%on)
         if (on(leaf_peak) == 0) then
            if (crop%uses_ground_cover) then
               height = crop%base_height + (crop%max_height - crop%base_height)*plant%canopy%ground_cover
            else
               height = canopy_height(crop, s%leaf_area + s%dead_leaf_area)
            end if
            s%height_gain = height - s%height
            s%height = height
         else if (on(senescence) == 0 .and. .not. crop%leaf_cohorts) then
            s%height = s%height + s%height_gain
         end if
         s%height = min(s%height, crop%max_height)
         if (on(harvest) > 0 .and. day >= on(harvest)) s%height = 0
      end associate
   end subroutine grow_taller

   !> The day's growth from light, t/ha, under yesterday's temperature and stresses.
   pure subroutine assimilate(plant, part, now, growth)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(out) :: growth

      associate (crop => plant%crop, s => plant%shoots(part), c => plant%canopy, general => now%general)
         c%best_rue = 0.01_wp*phase_efficiency(plant, part)
         c%light_limited_rue = c%best_rue - 0.01_wp*general%radiation_saturation*s%intercepted_radiation
         c%growth_temperature_factor = temperature_factor(crop, now%air%previous_crop_temperature)
         growth = c%light_limited_rue*c%growth_temperature_factor*s%intercepted_radiation
         if (now%site%co2_effect) then
            c%growth_co2_factor = 2 - single_power(2 - crop%co2_response, (now%weather%co2 - 350)/250)
            growth = growth*c%growth_co2_factor
         end if
         if (.not. (crop%perennial_reserves .or. plant%development%elongating)) then
            if (s%temporary_reserve > 10*crop%max_reserve_per_plant*c%plant_density) growth = 0
         end if
         if (general%water_stress) growth = growth*s%stomatal_index
         growth = growth*plant%roots%growth_waterlogging_index
         s%nitrogen_free_growth = growth
         if (general%nitrogen_stress) growth = growth*s%nitrogen_index
      end associate
   end subroutine assimilate

   !> g/MJ.
   pure function phase_efficiency(plant, part) result(efficiency)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: part
      real(wp) :: efficiency, load

      associate (crop => plant%crop, on => plant%development%on)
         efficiency = merge(crop%vegetative_rue, crop%juvenile_rue, on(juvenile_end) > 0 .or. on(filling) > 0)
         ! The shaded part comes second, and already sees the load of today.
         load = merge(plant%shoots(sunlit)%fruit_load, plant%shoots(sunlit)%shown_fruit_load, part == shaded)
         if (on(filling) > 0 .and. (load > 0 .or. crop%perennial_reserves)) then
            efficiency = crop%filling_rue
         end if
         if (on(harvest) > 0 .and. .not. plant%management%picked) efficiency = crop%vegetative_rue
      end associate
   end function phase_efficiency

   !> Two half-parabolas around a plateau. Beyond the limits STICS leaves 1 %.
   pure function temperature_factor(crop, temperature) result(factor)
      type(crop_parameters), intent(in) :: crop
      real(wp), intent(in) :: temperature
      real(wp) :: factor

      factor = 1
      if (temperature > crop%growth_upper_optimum) then
         factor = 1 - ((temperature - crop%growth_upper_optimum) &
            /max(abs(crop%growth_max_temperature - crop%growth_upper_optimum), negligible))**2
      else if (temperature < crop%growth_lower_optimum) then
         factor = 1 - ((temperature - crop%growth_lower_optimum) &
            /max(abs(crop%growth_min_temperature - crop%growth_lower_optimum), negligible))**2
      end if
      if (factor < 0) factor = 0.01_wp
   end function temperature_factor

   pure subroutine remove_picked_fruit(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: picked, nitrogen

      associate (s => plant%shoots(part))
         if (plant%crop%perennial_reserves) return  ! Its shoots have started again from nothing
         picked = merge(s%last_picking, s%previous_grain, plant%management%repeated_picking)/100
         nitrogen = 10*plant%harvest%grain_nitrogen_percent*picked
         s%biomass = s%biomass - picked
         s%nitrogen = s%nitrogen - nitrogen
         plant%ledger%removed_shoots = plant%ledger%removed_shoots + nitrogen
      end associate
   end subroutine remove_picked_fruit

end module pycrop_growth
