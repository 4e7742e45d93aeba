!> Tillage, organic inputs, and the traffic of sowing and harvest.
module pycrop_field_work
   use pycrop_constants, only: wp
   use pycrop_nitrogen_inputs, only: amend, least_volatile
   use pycrop_profile, only: top_wetness
   use pycrop_residues, only: till, tillage_range
   use pycrop_schedule, only: note
   use pycrop_structure, only: compact, loosen
   use pycrop_types, only: event_amendment, event_compaction, event_tillage, failed_soil_too_deep, &
      fault_ammonia_cut_short, fault_reshaping, field_state, harvest, sowing
   implicit none (type, external)
   private
   public :: loosen_by_tillage, compact_by_traffic, spread_and_till

   real(wp), parameter :: least_spread_water = 2  !< mm; the water of a smaller organic input is dropped

contains

   pure subroutine loosen_by_tillage(field, first, room)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: first  !< Row of today's list to start from
      integer, intent(in) :: room  !< Layers that the run has room for
      logical :: fits
      integer :: row

      associate (m => field%plants(field%dominant)%management, due => field%schedule%due)
         if (.not. m%tillage_loosens) return
         do row = first, field%schedule%due_count
            if (due(row)%kind /= event_tillage) cycle
            call loosen(field%soil, field%now, m, due(row)%depth, room, fits)
            field%fault_met(fault_reshaping) = field%now%compatible
            if (.not. fits) field%failure = failed_soil_too_deep
         end do
      end associate
   end subroutine loosen_by_tillage

   pure subroutine compact_by_traffic(field)
      type(field_state), intent(inout) :: field

      associate (m => field%plants(field%dominant)%management, on => field%plants(field%dominant)%development%on, &
         general => field%now%general)
         if (.not. m%traffic_compacts) return
         if (field%now%day == on(sowing)) then
            call drive(field, m%drill_wetness_depth, general%sowing_wetness_limit, m%drilled_density)
         end if
         if (field%now%day == on(harvest)) then
            call drive(field, m%harvester_wetness_depth, general%harvest_wetness_limit, m%harvested_density)
         end if
      end associate
   end subroutine compact_by_traffic

   pure subroutine drive(field, depth, wetness_limit, density)
      type(field_state), intent(inout) :: field
      real(wp), value :: depth, wetness_limit, density

      if (top_wetness(field%soil, field%now, depth) < wetness_limit) return
      field%fault_met(fault_reshaping) = field%now%compatible
      call compact(field%soil, field%now, density, &
         merge(2, 1, field%plants(field%dominant)%management%compacts_two_horizons))
      call note(field, event_compaction, field%dominant, density)
   end subroutine drive

   !> All of today's organic inputs, then all of today's tillages.
   pure subroutine spread_and_till(field)
      type(field_state), intent(inout) :: field
      real(wp) :: nitrogen, water
      integer :: row

      associate (schedule => field%schedule, due => field%schedule%due, general => field%now%general)
         do row = 1, schedule%due_count
            if (due(row)%kind /= event_amendment) cycle
            if (field%now%compatible) then  ! STICS replaces the volatile stock
               if (field%soil%matter%volatile_ammonium > least_volatile) then
                  field%fault_met(fault_ammonia_cut_short) = .true.
               end if
               field%soil%matter%volatile_ammonium = 0
               field%soil%matter%ph_rise = 0
            end if
            call amend(field%soil, general, due(row), nitrogen)
            water = due(row)%amount*due(row)%water/1000
            if (water >= least_spread_water) then  ! It counts as tomorrow's irrigation
               schedule%irrigation_by_day(field%now%day + 1) = schedule%irrigation_by_day(field%now%day + 1) + water
               if (field%now%compatible) schedule%total_irrigation = schedule%total_irrigation + water
            end if
            if (due(row)%amount > 0) then
               call note(field, event_amendment, due(row)%plant, due(row)%amount, (due(row)%product), nitrogen)
            end if
         end do
         do row = 1, schedule%due_count
            if (due(row)%kind /= event_tillage) cycle
            call till(field%soil, general, tillage_range(due(row), field%plants(due(row)%plant)%management))
            call note(field, event_tillage, due(row)%plant, due(row)%depth)
         end do
      end associate
   end subroutine spread_and_till

end module pycrop_field_work
