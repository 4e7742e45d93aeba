!> Water, sugar and oil in the grain or fruit, and fresh weights.
module pycrop_quality
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: ratio, single
   use pycrop_plant, only: is_unharvested
   use pycrop_types, only: conditions, drying, failed_fruit_water, filling, maturity, plant_state
   implicit none (type, external)
   private
   public :: follow_quality

contains

   pure subroutine follow_quality(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: dried, excess

      associate (s => plant%shoots(part), crop => plant%crop, percent => plant%harvest%grain_nitrogen_percent)
         if (plant%development%on(filling) > 0 .and. is_unharvested(plant, now%day)) then
            dried = crop%drying_rate + crop%warm_drying_rate &
               *(now%air%previous_crop_temperature - now%air%previous_tmean)
            if (crop%indeterminate) then
               call dry_fruits(plant, part, now%day, dried)
            else
               call dry_grain(plant, part, now%day, dried)
            end if
            s%fresh_harvest = fresh(s%grain/100 + s%envelope_biomass, s%harvest_water)
            excess = percent/100 + s%dry_sugar + s%dry_oil - 1
            if (excess > 0) then
               s%dry_sugar = (1 - excess)*s%dry_sugar
               s%dry_oil = (1 - excess)*s%dry_oil
               percent = (1 - excess)*percent
            end if
            s%sugar_content = s%dry_sugar*(1 - s%harvest_water)
            s%oil_content = s%dry_oil*(1 - s%harvest_water)
         end if
         s%fresh_shoots = s%fresh_harvest
         if (s%biomass <= 0) return
         s%fresh_shoots = s%fresh_shoots + sum(plant%constants%fresh_per_dry &
            *[s%green_leaf_biomass, s%yellow_leaf_biomass, s%stem_biomass, s%temporary_reserve])
      end associate
   end subroutine follow_quality

   elemental function fresh(dry, water)
      real(wp), intent(in) :: dry, water
      real(wp) :: fresh

      fresh = ratio(dry, 1 - water)
   end function fresh

   pure subroutine dry_grain(plant, part, day, dried)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      real(wp), intent(in) :: dried  !< Today's fall of the water content

      associate (s => plant%shoots(part), crop => plant%crop, d => plant%development)
         if (d%fruit_clock <= single(crop%time_to_drying)) then
            s%drying_grain_water = crop%green_fruit_water
         else
            s%drying_grain_water = s%drying_grain_water - dried
            if (d%on(drying) == 0) d%on(drying) = day
         end if
         s%harvest_water = s%drying_grain_water
         s%fresh_fruit = fresh(s%grain/100, s%harvest_water)
         if (d%on(maturity) /= 0 .and. day /= d%on(maturity)) return
         s%dry_sugar = min(1.0_wp, crop%sugar_rate*d%fruit_clock)
         s%dry_oil = min(1.0_wp, crop%oil_rate*d%fruit_clock)
      end associate
   end subroutine dry_grain

   pure subroutine dry_fruits(plant, part, day, dried)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      real(wp), intent(in) :: dried
      real(wp) :: per_dry(plant%crop%fruit_classes), age(plant%crop%fruit_classes), water
      integer :: i

      associate (s => plant%shoots(part), crop => plant%crop, ripe => plant%crop%fruit_classes, &
         on => plant%development%on, first => plant%constants%first_drying_class, &
         green => plant%crop%green_fruit_water, mass => plant%shoots(part)%class_fruit_biomass)
         if (day == on(filling)) then
            s%class_drying = 0
            s%ripe_fruit_water = 0
         end if
         if (on(drying) == 0 .and. s%class_fruits(first) > 0) on(drying) = day
         do i = first, ripe
            if (s%class_fruits(i) <= 0) cycle
            if (s%classes_move > 0) s%class_drying(i) = merge(s%class_drying(max(1, i - 1)), 0.0_wp, i > 1)
            s%class_drying(i) = s%class_drying(i) + dried
         end do
         if (green > 0 .and. any(s%class_drying(2:ripe - 1) >= green)) plant%failure = failed_fruit_water
         per_dry = fresh(green - s%class_drying(:ripe), green - s%class_drying(:ripe))  ! Water per unit of dry mass
         if (s%class_fruits(ripe) > 0) then
            s%ripe_fruit_water = merge(s%ripe_fruit_water + s%ripened_biomass*per_dry(ripe - 1), &
               mass(ripe)*per_dry(ripe), s%classes_move > 0)
         end if
         water = merge(green, mass(1)*fresh(green, green), abs(mass(1)) < negligible) &
            + sum(mass(2:ripe - 1)*per_dry(2:ripe - 1)) + s%ripe_fruit_water
         age = crop%fruit_growth_time*[(min(i, ripe - 1), i=1, ripe)]/ripe
         s%dry_sugar = ratio(sum(mass(:ripe)*min(1.0_wp, crop%sugar_rate*age)), s%grain)
         s%dry_oil = ratio(sum(mass(:ripe)*min(1.0_wp, crop%oil_rate*age)), s%grain)
         s%fresh_fruit = (s%grain + water)/100
         s%harvest_water = ratio(water, s%grain + water)
      end associate
   end subroutine dry_fruits

end module pycrop_quality
