!> Rain and irrigation on their way to the soil: through the leaves, over the surface and through the mulch.
module pycrop_water_supply
   use pycrop_constants, only: shaded, sunlit, wp
   use pycrop_intercrop, only: plant_at
   use pycrop_surface_water, only: run_off, wet_mulch
   use pycrop_types, only: fault_rain_lost, fault_snow_makes_water, fault_stale_mulch, field_state, &
      irrigation_placement_buried
   use pycrop_water_uptake, only: intercept_rain
   implicit none (type, external)
   private
   public :: pass_canopies, cross_surface

contains

   pure subroutine pass_canopies(field, withheld)
      type(field_state), intent(inout) :: field
      real(wp), intent(in) :: withheld  !< Of today's irrigation, mm
      real(wp) :: arriving, drip
      logical :: buried

      associate (plant => field%plants(field%dominant), weather => field%now%weather, schedule => field%schedule, &
         ledger => field%soil%water_ledger, infiltration => field%soil%water%infiltration)
         buried = plant%management%irrigation_placement == irrigation_placement_buried
         associate (effective => plant%management%irrigation_efficiency*(schedule%irrigation - withheld))
            schedule%buried_irrigation = merge(effective, 0.0_wp, buried)
            arriving = weather%rain + merge(0.0_wp, effective, buried)
            ledger%irrigation_loss = ledger%irrigation_loss + (schedule%irrigation - effective)
         end associate
         infiltration = arriving
         schedule%stemflow = 0
         if (field%now%intercrop) then
            if (.not. buried) call pass_two_canopies(field, arriving)
            if (buried .and. field%now%compatible) then
               infiltration = 0
               field%fault_met(fault_rain_lost) = .true.
            end if
         else if (plant%crop%intercepts_rain) then
            call intercept_rain(plant, sunlit, field%now, merge(0.0_wp, arriving, buried), arriving, drip)
            schedule%stemflow = plant%shoots(sunlit)%stemflow
            infiltration = drip + schedule%stemflow
         end if
         if (infiltration < -1e-9_wp) then  ! Leaves that were still wet held back more than fell
            if (field%now%compatible) field%fault_met(fault_rain_lost) = .true.
            if (.not. field%now%compatible) infiltration = 0
         end if
         ledger%precipitation = ledger%precipitation + weather%precipitation
         ledger%irrigation = ledger%irrigation + schedule%irrigation
         ledger%leaf_interception = ledger%leaf_interception + (arriving - infiltration)
         if (.not. field%now%general%snow) return
         ledger%stored_as_snow = ledger%stored_as_snow + weather%snow_storage
         ledger%made_by_snow = ledger%made_by_snow + (weather%rain + weather%snow_storage - weather%precipitation)
         if (abs(ledger%made_by_snow) > 0.01_wp) field%fault_met(fault_snow_makes_water) = .true.
      end associate
   end subroutine pass_canopies

   !> The taller plant's rows catch their share; the understorey's parts get what falls between and under them.
   pure subroutine pass_two_canopies(field, arriving)
      type(field_state), intent(inout) :: field
      real(wp), intent(in) :: arriving  !< mm
      real(wp) :: falling(2), drip, under_rows
      integer :: part

      associate (tall => field%plants(plant_at(field, 1)), low => field%plants(plant_at(field, 2)), &
         infiltration => field%soil%water%infiltration, stemflow => field%schedule%stemflow)
         under_rows = 0
         if (tall%crop%intercepts_rain .and. tall%shoots(sunlit)%leaf_area > 0) under_rows = tall%canopy%shaded_ground
         call intercept_rain(tall, sunlit, field%now, arriving, arriving*under_rows, falling(shaded))
         falling(sunlit) = arriving*(1 - under_rows)
         stemflow = tall%shoots(sunlit)%stemflow
         infiltration = stemflow
         do part = 1, 2
            associate (share => low%ground_share(part), s => low%shoots(part))
               if (share <= 0) then
                  if (.not. field%now%compatible) infiltration = infiltration + falling(part)
                  cycle
               end if
               call intercept_rain(low, part, field%now, falling(part)/share, falling(part)/share, drip)
               infiltration = infiltration + share*(drip + s%stemflow)
               s%leaf_water = share*s%leaf_water
               stemflow = tall%shoots(sunlit)%stemflow + share*s%stemflow
            end associate
         end do
      end associate
   end subroutine pass_two_canopies

   pure subroutine cross_surface(field)
      type(field_state), intent(inout) :: field

      associate (soil => field%soil, water => field%soil%water)
         call run_off(soil, field%now%general, field%schedule%stemflow)
         call wet_mulch(soil, field%now%general)
         if (water%mulch_cover > 0) return
         if (field%now%compatible) then
            if (water%mulch_evaporation > 0.01_wp) field%fault_met(fault_stale_mulch) = .true.
         else
            water%infiltration = water%infiltration + water%mulch_water
            water%mulch_water = 0
            water%mulch_evaporation = 0
         end if
      end associate
   end subroutine cross_surface

end module pycrop_water_supply
