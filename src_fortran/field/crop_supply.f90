!> The crops' part of the evening: what they take from the soil, and how stressed they are.
module pycrop_crop_supply
   use pycrop_constants, only: shaded, sunlit, wp
   use pycrop_cuts, only: measure_forage
   use pycrop_frost, only: close_frost_day
   use pycrop_intercrop, only: plant_at
   use pycrop_maths, only: layer_of
   use pycrop_nitrogen_demand, only: demand_nitrogen, measure_nitrogen_stress
   use pycrop_nitrogen_uptake, only: acquire_nitrogen, fill_grain_nitrogen, offer_nitrogen, partition_nitrogen
   use pycrop_nodules, only: follow_nodules
   use pycrop_percolation, only: draw_water
   use pycrop_plant, only: gather_parts, part_count
   use pycrop_types, only: field_state, species_forage
   use pycrop_water_uptake, only: measure_water_stress, measure_waterlogging, transpire
   implicit none (type, external)
   private
   public :: ask_for_crop_nitrogen, draw_transpiration, queue_transpiration, supply_crops

contains

   pure subroutine ask_for_crop_nitrogen(field)
      type(field_state), intent(inout) :: field
      integer :: index, part

      do index = 1, field%plant_count
         associate (plant => field%plants(index), general => field%now%general)
            do part = 1, part_count(plant)
               if (plant%ground_share(part) <= 0) cycle
               if (plant%crop%legume .and. general%nodule_fixation) then
                  call follow_nodules(plant, part, field%soil%layers, general)
               end if
               call demand_nitrogen(plant, part, general)
            end do
         end associate
      end do
      if (.not. (field%now%intercrop .and. field%now%compatible)) return
      ! STICS keeps one such share for the whole field, the last computed, and both plants' stress reads it.
      associate (low => field%plants(plant_at(field, 2)))
         part = merge(shaded, sunlit, low%ground_share(shaded) > 0 .and. low%shoots(shaded)%dilution_biomass > 0)
         if (low%shoots(part)%dilution_biomass <= 0) return
         field%plants(field%dominant)%shoots(sunlit)%grain_demand_share = low%shoots(part)%grain_demand_share
         low%shoots(sunlit)%grain_demand_share = low%shoots(part)%grain_demand_share
      end associate
   end subroutine ask_for_crop_nitrogen

   !> Yesterday's transpiration leaves the soil today.
   pure subroutine draw_transpiration(field)
      type(field_state), intent(inout) :: field
      integer :: index, part

      associate (layers => field%soil%layers, drawn => field%soil%water_ledger%transpiration, &
         depth => field%soil%profile%depth)
         if (field%now%day == 1) then
            call draw_water(layers%water, layers%withdrawal, 1.0_wp, depth, drawn)
            layers%withdrawal(:depth) = 0
         end if
         do index = 1, merge(0, field%plant_count, field%bare)
            associate (plant => field%plants(index))
               do part = 1, part_count(plant)
                  if (plant%shoots(part)%transpiration <= 0) cycle
                  call draw_water(layers%water, plant%root_layers%uptake(:, part), plant%ground_share(part), &
                     min(layer_of(plant%roots%deepest_root_depth) + 1, depth), drawn)
               end do
            end associate
         end do
      end associate
   end subroutine draw_transpiration

   !> That of a season's last day waits for the next, as its crops are about to be replaced.
   pure subroutine queue_transpiration(field)
      type(field_state), intent(inout) :: field
      integer :: index, part

      do index = 1, field%plant_count
         associate (plant => field%plants(index), withdrawal => field%soil%layers%withdrawal, &
            n => min(layer_of(field%plants(index)%roots%deepest_root_depth) + 1, field%soil%profile%depth))
            do part = 1, part_count(plant)
               if (plant%shoots(part)%transpiration <= 0) cycle
               withdrawal(:n) = withdrawal(:n) + plant%ground_share(part)*plant%root_layers%uptake(:n, part)
            end do
         end associate
      end do
   end subroutine queue_transpiration

   !> The taller plant takes up N first. Both see all the water.
   pure subroutine supply_crops(field)
      type(field_state), intent(inout) :: field
      real(wp) :: uptake
      integer :: rank, part

      uptake = 0
      do rank = 1, field%plant_count
         associate (plant => field%plants(plant_at(field, rank)), now => field%now, layers => field%soil%layers)
            do part = 1, part_count(plant)
               if (plant%ground_share(part) > 0) call transpire(plant, part, layers, now)
            end do
            call take_up_nitrogen(field, plant_at(field, rank))
            do part = 1, part_count(plant)
               if (plant%ground_share(part) <= 0) cycle
               call measure_water_stress(plant, part, layers, now%day, field%soil%water%dry_layer_credit)
               call measure_nitrogen_stress(plant, part, now%general)
            end do
            call gather_parts(plant)
            call fill_grain_nitrogen(plant, now%day, logical(now%compatible))
            do part = 1, part_count(plant)
               call partition_nitrogen(plant, part)
            end do
            call measure_waterlogging(plant, now%day)
            call close_frost_day(plant, now%day)
            call gather_parts(plant)
            if (plant%crop%species == species_forage) call measure_forage(plant, now%general)
            uptake = uptake + plant%shoots(plant%whole)%nitrogen_uptake
         end associate
      end do
      field%schedule%recent_uptake = [uptake, field%schedule%recent_uptake(:4)]
   end subroutine supply_crops

   pure subroutine take_up_nitrogen(field, index)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: index
      real(wp) :: removed
      integer :: part

      associate (plant => field%plants(index), soil => field%soil, general => field%now%general)
         if (all(plant%shoots(:part_count(plant))%dilution_biomass <= 0)) return
         call offer_nitrogen(plant, soil%layers, general, field%nitrogen_offer)
         if (.not. field%now%compatible) then
            field%nitrogen_offer(layer_of(plant%roots%root_depth) + 1:layer_of(plant%roots%deepest_root_depth) + 1) = 0
         end if
         do part = 1, part_count(plant)
            if (plant%ground_share(part) <= 0 .or. plant%shoots(part)%dilution_biomass <= 0) cycle
            call acquire_nitrogen(plant, part, soil%layers, general, field%nitrogen_offer, removed)
            soil%nitrogen_ledger%uptake = soil%nitrogen_ledger%uptake + removed
         end do
         call gather_parts(plant)
      end associate
   end subroutine take_up_nitrogen

end module pycrop_crop_supply
