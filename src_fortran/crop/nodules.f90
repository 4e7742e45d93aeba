!> The nodules of a legume, and the fixation that the soil allows them.
module pycrop_nodules
   use pycrop_constants, only: wp
   use pycrop_maths, only: layer_of, ramp, ratio, trapezium
   use pycrop_types, only: emergence, general_parameters, nitrate_inhibition_amount, nitrate_inhibition_none, &
      plant_state, soil_layers
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: follow_nodules

   !> mm above the wilting point that STICS's single precision cannot tell from it.
   real(wp), parameter :: wilted_within = 2e-7_wp

contains

   pure subroutine follow_nodules(plant, part, layers, general)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general

      associate (s => plant%shoots(part), r => plant%roots, crop => plant%crop)
         if (plant%development%on(emergence) == 0) return
         s%possible_fixation = 0
         if (r%root_depth <= 0) return
         call age_nodules(plant, layers)
         call judge_soil(plant, layers, general)
         s%fixation_capacity = crop%max_fixation
         if (crop%fixation_follows_growth) s%fixation_capacity = crop%grain_fixation*s%grain_growth &
            + crop%vegetative_fixation*max(0.0_wp, s%growth - s%grain_growth)
         s%potential_fixation = r%nodules*s%fixation_capacity
         s%possible_fixation = s%potential_fixation*min(r%fixation_nitrate_factor, r%fixation_water_factor) &
            *r%fixation_temperature_factor*r%fixation_anoxia_factor
      end associate
   end subroutine follow_nodules

   pure subroutine age_nodules(plant, layers)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      real(wp) :: lengths(0:2)
      integer :: top, bottom

      associate (r => plant%roots, crop => plant%crop)
         lengths = [crop%nodule_onset_time, crop%nodulation_time, crop%nodule_decline_time]
         r%nodule_clock = r%nodule_clock + r%root_units
         do while (r%nodule_phase < 3)
            if (r%nodule_clock < lengths(r%nodule_phase)) exit
            r%nodule_clock = 0
            r%nodule_phase = r%nodule_phase + 1
            r%peak_nodules = r%nodules
         end do
         top = layer_of(plant%management%sowing_depth)
         bottom = layer_of(crop%nodule_depth)
         r%nodulation_allowed = merge(1, 0, &
            total(layers%nitrate(top:bottom)) < crop%nodulation_nitrate_limit*total(layers%water(top:bottom)))
         select case (r%nodule_phase)
         case (1)
            r%nodules = min(1.0_wp, r%nodules + crop%nodulation_rate*r%root_units*r%nodulation_allowed)
         case (2)
            r%nodules = max(0.0_wp, r%nodules - ratio(r%peak_nodules*r%root_units, crop%nodule_decline_time))
         case default
            r%nodules = 0
         end select
      end associate
   end subroutine age_nodules

   !> Nitrate in the root zone; drought, temperature and waterlogging in the nodule zone.
   pure subroutine judge_soil(plant, layers, general)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      real(wp) :: weight(layer_of(plant%management%sowing_depth):layer_of(plant%crop%nodule_depth)), nitrate
      integer :: top, bottom, front

      top = layer_of(plant%management%sowing_depth)
      bottom = layer_of(plant%crop%nodule_depth)
      front = layer_of(plant%roots%root_depth)
      associate (r => plant%roots, crop => plant%crop, seed => plant%management%sowing_depth)
         nitrate = ratio(total(layers%nitrate(top:front)), merge(r%root_depth, total(layers%water(top:front)), &
            general%nitrate_inhibition == nitrate_inhibition_amount))
         r%fixation_nitrate_factor = ramp(nitrate, crop%no_fixation_nitrate, crop%full_fixation_nitrate)
         if (general%nitrate_inhibition == nitrate_inhibition_none) r%fixation_nitrate_factor = 1
         if (crop%nodule_depth <= seed) return
         weight = 1
         weight(bottom) = crop%nodule_depth - bottom
         weight(top) = top + 1 - seed
         weight = weight*(1/(crop%nodule_depth - seed))
         r%fixation_water_factor = total(merge(weight, 0.0_wp, layers%water(top:bottom) > layers%wilting(top:bottom) &
            + wilted_within))
         r%fixation_temperature_factor = &
            total(weight*trapezium(layers%temperature(top:bottom), crop%fixation_temperature_1, &
            crop%fixation_temperature_2, crop%fixation_temperature_3, crop%fixation_temperature_4))
         r%fixation_anoxia_factor = 1 - total(weight*layers%anoxia(top:bottom))
      end associate
   end subroutine judge_soil

end module pycrop_nodules
