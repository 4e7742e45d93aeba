!> Frost on seedlings, leaves and flowers, from yesterday's minimum crop temperature.
module pycrop_frost
   use pycrop_constants, only: wp
   use pycrop_leaf_growth, only: leaf_growth_has_ended
   use pycrop_maths, only: ramp
   use pycrop_types, only: conditions, crop_parameters, drying, emergence, filling, flowering, harvest, &
      juvenile_end, leaf_end, maturity, plant_state, senescence, species_forage, species_maize
   implicit none (type, external)
   private
   public :: freeze_leaves, freeze_flowers, kill_by_frost, close_frost_day

contains

   !> The share that survives: linear between the onset, the 10 % and 90 % points and the lethal temperature.
   pure function survival(crop, temperature, ten_percent, ninety_percent)
      type(crop_parameters), intent(in) :: crop
      real(wp), intent(in) :: temperature, ten_percent, ninety_percent
      real(wp) :: survival, limits(4)
      real(wp), parameter :: shares(4) = [1.0_wp, 0.9_wp, 0.1_wp, 0.0_wp]
      integer :: k

      survival = 1
      if (temperature >= crop%frost_onset_temperature) return
      limits = [crop%frost_onset_temperature, ten_percent, ninety_percent, crop%lethal_temperature]
      do k = 1, 3
         if (temperature >= limits(k) .or. temperature < limits(k + 1)) cycle
         survival = shares(k + 1) + (shares(k) - shares(k + 1))*ramp(temperature, limits(k + 1), limits(k))
         return
      end do
      if (temperature < crop%lethal_temperature) survival = 0
   end function survival

   pure subroutine freeze_leaves(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      real(wp) :: seedlings

      associate (crop => plant%crop, c => plant%canopy, d => plant%development, cold => now%air%previous_crop_tmin)
         seedlings = 1
         if (crop%seedling_frost .and. .not. crop%perennial .and. c%leaf_number <= crop%frost_hardy_leaves &
            .and. .not. (crop%perennial_reserves .and. d%established)) then
            seedlings = survival(crop, cold, crop%seedling_frost_10, crop%seedling_frost_90)
            if (seedlings < 1) c%plant_density = min(c%plant_density, &
               seedlings*(d%emerged_density + merge(c%equivalent_density - c%plant_density, 0.0_wp, plant%understorey)))
         end if
         c%leaf_frost_index = 1
         if (d%on(juvenile_end) == 0) then
            if (crop%juvenile_frost) then
               c%leaf_frost_index = survival(crop, cold, crop%juvenile_frost_10, crop%juvenile_frost_90)
            end if
         else if (crop%adult_frost) then
            c%leaf_frost_index = survival(crop, cold, crop%adult_frost_10, crop%adult_frost_90)
         end if
         if (min(seedlings, c%leaf_frost_index) < 1) c%frost_today = .true.
      end associate
   end subroutine freeze_leaves

   pure subroutine freeze_flowers(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now

      associate (crop => plant%crop, c => plant%canopy, on => plant%development%on)
         if (on(flowering) <= 0 .or. on(harvest) /= 0 .or. .not. crop%flower_frost) return
         c%flower_frost_index = survival(crop, now%air%previous_crop_tmin, crop%flower_frost_10, crop%flower_frost_90)
         if (c%flower_frost_index < 1) c%frost_today = .true.
      end associate
   end subroutine freeze_flowers

   !> All leaves die. An annual ends there; a crop with perennial organs starts again.
   pure subroutine kill_by_frost(plant, part, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day

      associate (crop => plant%crop, s => plant%shoots(part), d => plant%development, on => plant%development%on)
         s%leaf_death = s%leaf_area
         s%dying_leaf_biomass = s%green_leaf_biomass
         s%dead_leaf_area = s%previous_dead_leaf_area + s%leaf_area
         if (.not. crop%perennial .and. on(harvest) == 0 .and. d%destruction > day .and. &
            .not. (crop%species == species_maize .and. on(maturity) > 0 .and. day > on(maturity))) then
            d%destruction = day + 1
            s%temporary_reserve = 0
         end if
         if (leaf_growth_has_ended(plant) .and. on(leaf_end) == 0) then
            on(leaf_end) = day
            if (on(senescence) == 0) on(senescence) = day
         end if
         if (.not. crop%perennial .and. s%temporary_reserve <= 0) d%deadline = day + 1
         if (.not. (crop%perennial .and. crop%perennial_reserves)) return
         on(emergence) = day
         on(juvenile_end:leaf_end) = 0
         d%leaf_clock = 0
         s%temporary_reserve = 0
         s%recycled_leaf_biomass = 0
         s%previous_leaf_area = 0
         s%growth = 0
         plant%cohorts(part)%growth(:day) = 0
         plant%cohorts(part)%last_dead = day
         plant%canopy%autumn_frost = .false.
      end associate
   end subroutine kill_by_frost

   !> Keeps the worst frost of each phase. An annual that frost has killed is declared to have passed its stages.
   pure subroutine close_frost_day(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day

      associate (c => plant%canopy, on => plant%development%on)
         if (c%frost_today) c%frost_days = c%frost_days + 1
         c%frost_today = .false.
         if (on(emergence) > 0 .and. (on(juvenile_end) == 0 .or. day == on(juvenile_end))) then
            c%juvenile_frost_index = min(c%juvenile_frost_index, c%leaf_frost_index)
         end if
         if (on(juvenile_end) > 0) c%adult_frost_index = min(c%adult_frost_index, c%leaf_frost_index)
         c%fruit_frost_index = min(c%fruit_frost_index, c%flower_frost_index)
         if (plant%crop%perennial .or. plant%crop%species == species_forage) return
         if (min(c%juvenile_frost_index, c%adult_frost_index) > 0) return
         where (on(juvenile_end:filling) == 0) on(juvenile_end:filling) = day
         where (on(drying:maturity) == 0) on(drying:maturity) = day
      end associate
   end subroutine close_frost_day

end module pycrop_frost
