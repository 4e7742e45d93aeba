!> The yield of an indeterminate crop: fruits set day by day and move through age classes, the last of which is ripe.
module pycrop_fruits
   use pycrop_constants, only: negligible, wp
   use pycrop_grain, only: filling_interruptions
   use pycrop_maths, only: ramp, ratio
   use pycrop_reserves, only: supply_ratio
   use pycrop_types, only: conditions, filling, harvest, juvenile_end, maturity, plant_state, setting_end
   implicit none (type, external)
   private
   public :: grow_fruits, tabulate_fruit_growth

contains

   !> The slope of a fruit's growth curve, an early exponential plus a logistic, in each class.
   pure subroutine tabulate_fruit_growth(plant)
      type(plant_state), intent(inout) :: plant
      real(wp) :: scale, age, odds
      integer :: i

      associate (crop => plant%crop, classes => plant%crop%fruit_classes, &
         steepness => plant%crop%fruit_growth_steepness, middle => plant%crop%fruit_growth_midpoint, &
         early => plant%crop%early_fruit_share, early_steepness => plant%crop%early_fruit_steepness)
         scale = ratio(1 - early*(1 - exp(-early_steepness)), 1/(1 + exp(-steepness*(1 - middle))) &
            - 1/(1 + exp(steepness*middle)))
         plant%constants%first_drying_class = classes
         do i = classes - 1, 1, -1
            age = real(i, wp)/classes
            odds = exp(-steepness*(age - middle))
            plant%constants%fruit_growth(i) = crop%max_grain_mass &
               *(early*early_steepness*exp(-early_steepness*age) + steepness*scale*odds/(1 + odds)**2)
            if (crop%time_to_drying <= crop%fruit_growth_time*age + negligible) plant%constants%first_drying_class = i
         end do
      end associate
   end subroutine tabulate_fruit_growth

   pure subroutine grow_fruits(plant, part, now, thinned_inflorescences)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: thinned_inflorescences  !< Per plant, today
      real(wp) :: thinned

      associate (s => plant%shoots(part), crop => plant%crop, on => plant%development%on, day => now%day, &
         last => plant%crop%fruit_classes - 1)
         if (crop%trophic_inflorescences .and. day == on(juvenile_end)) then
            plant%harvest%inflorescence_number = &
               max(1.0_wp, min(crop%max_inflorescences, crop%inflorescence_slope*ratio(s%biomass &
               + max(0.0_wp, plant%initial%initial_reserve - s%drawn_reserve), plant%canopy%plant_density)))
         end if
         if (on(filling) > 0 .and. (plant%management%repeated_picking .or. on(harvest) <= 0 &
            .or. day <= on(harvest))) then
            if (s%biomass <= 0) s%biomass = 0.001_wp
            if (day == on(filling)) then
               s%class_fruits = 0
               s%class_fruit_biomass = 0
            end if
            call set_fruits(plant, part, now)
            s%class_fruits(:last) = plant%canopy%flower_frost_index*s%class_fruits(:last)
            s%class_fruit_biomass(:last) = plant%canopy%flower_frost_index*s%class_fruit_biomass(:last)
            thinned = 0
            if (thinned_inflorescences > 0) call thin(plant, part, thinned_inflorescences, thinned)
            call age_fruits(plant, part)
            call feed_fruits(plant, part, now)
            call sum_fruits(plant, part, day)
            s%biomass = s%biomass - thinned/100
         end if
         s%fruit_load = s%growing_fruits + merge(s%class_fruits(last + 1), 0.0_wp, now%general%count_ripe_fruit)
      end associate
   end subroutine grow_fruits

   pure subroutine set_fruits(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (s => plant%shoots(part), crop => plant%crop, d => plant%development, last => plant%crop%fruit_classes &
         - 1)
         s%fruit_sink = s%fruit_development*sum(s%class_fruits(:last)*plant%constants%fruit_growth(:last))
         s%source_sink_ratio = supply_ratio(s, s%growth + s%remobilised_biomass + s%reserve_draw)
         if (now%day == d%on(filling)) s%source_sink_ratio = 1
         s%setting_trophic_index = ramp(s%source_sink_ratio, crop%no_setting_supply, crop%full_setting_supply)
         s%fruits_set = crop%setting_rate*d%development_units*plant%harvest%inflorescence_number &
            *plant%canopy%plant_density*s%setting_trophic_index*plant%canopy%flower_frost_index
         if (crop%nitrogen_limits_setting .and. now%general%nitrogen_stress) then
            s%fruits_set = s%fruits_set*s%nitrogen_index
         end if
         if (d%on(setting_end) > 0) s%fruits_set = 0
      end associate
   end subroutine set_fruits

   !> Takes the same number from each class, youngest first; what a class lacks is asked of the next.
   pure subroutine thin(plant, part, inflorescences, removed)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: inflorescences
      real(wp), intent(out) :: removed  !< g/m2
      real(wp) :: asked, taken
      integer :: i

      associate (s => plant%shoots(part), carried => plant%harvest%inflorescence_number, &
         last => plant%crop%fruit_classes - 1)
         asked = inflorescences*plant%canopy%plant_density
         if (carried > 1) then
            asked = inflorescences/carried*s%growing_fruits/max(1, count(s%class_fruits(:last) > 0))
            carried = max(0.0_wp, carried - inflorescences)
         end if
         removed = 0
         do i = 1, last
            if (s%class_fruits(i) <= 0) cycle
            taken = min(asked, s%class_fruits(i))
            if (taken < asked) asked = (asked - taken) + merge(asked, 0.0_wp, carried > 1)
            removed = removed + s%class_fruit_biomass(i)*taken/s%class_fruits(i)
            s%class_fruit_biomass(i) = s%class_fruit_biomass(i)*(1 - taken/s%class_fruits(i))
            s%class_fruits(i) = s%class_fruits(i) - taken
         end do
      end associate
   end subroutine thin

   pure subroutine age_fruits(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part

      associate (s => plant%shoots(part), ripe => plant%crop%fruit_classes)
         s%fruit_development = plant%development%development_units/plant%crop%fruit_growth_time
         s%class_progress = s%class_progress + s%fruit_development - s%classes_move/ripe
         s%classes_move = merge(1, 0, s%class_progress >= 1.0_wp/ripe .and. s%growing_fruits > 0)
         s%ripened_biomass = 0
         if (s%classes_move > 0) then
            s%ripened_biomass = s%class_fruit_biomass(ripe - 1)
            call move_up(s%class_fruits(:ripe))
            call move_up(s%class_fruit_biomass(:ripe))
         end if
         s%class_fruits(1) = s%class_fruits(1) + s%fruits_set
      end associate
   end subroutine age_fruits

   pure subroutine move_up(classes)
      real(wp), intent(inout) :: classes(:)

      associate (ripe => size(classes))
         classes(ripe) = classes(ripe) + classes(ripe - 1)
         classes(:ripe - 1) = eoshift(classes(:ripe - 1), -1)
      end associate
   end subroutine move_up

   pure subroutine feed_fruits(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: gain(plant%crop%fruit_classes - 1), cap
      integer :: interruptions

      associate (s => plant%shoots(part), crop => plant%crop, last => size(gain))
         interruptions = filling_interruptions(crop, now%air)
         plant%harvest%interrupted_filling_days = plant%harvest%interrupted_filling_days + interruptions
         gain = plant%constants%fruit_growth(:last)*s%class_fruits(:last)*s%fruit_development*s%source_sink_ratio
         if (interruptions > 0) gain = 0
         s%fruit_allocation = ratio(sum(gain)/100, s%growth)
         if (s%fruit_allocation - crop%max_fruit_allocation > 1e-7_wp) then
            cap = crop%max_fruit_allocation/s%fruit_allocation
            gain = cap*gain
            s%source_sink_ratio = cap*s%source_sink_ratio
            s%fruit_allocation = crop%max_fruit_allocation
         end if
         s%grain_growth = sum(gain)/100
         s%class_fruit_biomass(:last) = s%class_fruit_biomass(:last) + gain
         if (interruptions > 0 .and. s%fruit_sink > 0) s%source_sink_ratio = min(1.0_wp, 100*s%growth/s%fruit_sink)
      end associate
   end subroutine feed_fruits

   pure subroutine sum_fruits(plant, part, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day

      associate (s => plant%shoots(part), on => plant%development%on, ripe => plant%crop%fruit_classes, &
         h => plant%harvest)
         s%growing_fruits = sum(s%class_fruits(:ripe - 1))
         s%grain = sum(s%class_fruit_biomass(:ripe))
         s%harvest_index_ramp = s%grain/(100*s%biomass)
         s%grain = s%grain + s%picked_biomass
         if ((on(maturity) > 0 .and. on(harvest) == 0) .or. day == on(harvest)) s%grain = s%previous_grain
         if (plant%canopy%flower_frost_index < 1) then
            h%grain_nitrogen_stock = h%grain_nitrogen_stock + (s%grain - s%previous_grain)*h%grain_nitrogen_percent/10
         end if
         if (s%grain < 1e-5_wp) then
            s%grain = 0
            h%grain_nitrogen_stock = 0
            h%grain_nitrogen_percent = 0
         end if
         s%attached_grain = s%grain
      end associate
   end subroutine sum_fruits

end module pycrop_fruits
