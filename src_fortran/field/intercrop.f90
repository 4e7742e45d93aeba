!> Two species in one field: which is the taller, and what they share.
module pycrop_intercrop
   use pycrop_constants, only: shaded, sunlit, wp
   use pycrop_plant, only: crop_nitrogen_stock, is_cut_down
   use pycrop_types, only: emergence, fault_shade_after_harvest, fault_shared_state, field_state, harvest, &
      plant_state, shoot_state
   implicit none (type, external)
   private
   public :: plant_at, invert_dominance, share_density_and_harvest, shade_understorey

contains

   !> The index of the taller plant (rank 1) or of the other (rank 2).
   pure function plant_at(field, rank) result(index)
      type(field_state), intent(in) :: field
      integer, intent(in) :: rank
      integer :: index

      index = merge(field%dominant, 3 - field%dominant, rank == 1)
   end function plant_at

   !> An understorey that has outgrown the other plant changes places with it.
   pure subroutine invert_dominance(field)
      type(field_state), intent(inout) :: field

      associate (rising => field%plants(plant_at(field, 2)), sinking => field%plants(plant_at(field, 1)))
         if (rising%shoots(3)%height <= sinking%shoots(3)%height) return
         call take_the_light(rising, sinking%development%on(harvest) > 0)
         call go_into_shade(sinking)
      end associate
      field%dominant = plant_at(field, 2)
      field%fault_met(fault_shared_state) = field%now%compatible
   end subroutine invert_dominance

   !> Only these values pass from the whole plant to its sunlit part, as in STICS.
   pure subroutine take_the_light(plant, other_harvested)
      type(plant_state), intent(inout) :: plant
      logical, intent(in) :: other_harvested
      real(wp) :: nitrogen

      nitrogen = crop_nitrogen_stock(plant)
      associate (sun => plant%shoots(sunlit), shade => plant%shoots(shaded), whole => plant%shoots(3))
         sun%leaf_area = whole%leaf_area
         sun%biomass = whole%biomass
         sun%nitrogen = whole%nitrogen
         sun%perennial_biomass = whole%perennial_biomass
         sun%perennial_nitrogen = whole%perennial_nitrogen
         sun%perennial_reserve = whole%perennial_reserve
         sun%perennial_reserve_nitrogen = whole%perennial_reserve_nitrogen
         if (other_harvested) call copy_vegetation(whole, sun)
         shade%nitrogen = 0
      end associate
      plant%understorey = .false.
      plant%ground_share = [1, 0]
      plant%ledger%made_by_inversion = plant%ledger%made_by_inversion + (crop_nitrogen_stock(plant) - nitrogen)
   end subroutine take_the_light

   pure subroutine go_into_shade(plant)
      type(plant_state), intent(inout) :: plant

      plant%understorey = .true.
      if (plant%development%on(harvest) > 0) return
      associate (shade => plant%shoots(shaded), whole => plant%shoots(3))
         shade%leaf_area = whole%leaf_area
         shade%biomass = whole%biomass
         shade%grain_mass = whole%grain_mass
         call copy_vegetation(whole, shade)
      end associate
   end subroutine go_into_shade

   pure subroutine copy_vegetation(whole, part)
      type(shoot_state), intent(in) :: whole
      type(shoot_state), intent(inout) :: part

      part%vegetative_biomass = whole%vegetative_biomass
      part%leaf_biomass = whole%leaf_biomass
      part%green_leaf_biomass = whole%green_leaf_biomass
      part%yellow_leaf_biomass = whole%yellow_leaf_biomass
      part%stem_biomass = whole%stem_biomass
   end subroutine copy_vegetation

   !> Follows each plant's development: the density that competes, and a harvest in common.
   pure subroutine share_density_and_harvest(field, rank)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: rank

      associate (plant => field%plants(plant_at(field, rank)), other => field%plants(plant_at(field, 3 - rank)))
         if (plant%management%common_harvest .and. plant%development%on(harvest) /= 0 &
            .and. .not. (plant%crop%perennial .or. other%crop%perennial)) then
            other%development%on(harvest) = plant%development%on(harvest)
         end if
         if (rank == 1 .or. plant%development%on(emergence) == 0 .or. other%development%on(emergence) == 0) return
         other%canopy%equivalent_density = other%canopy%plant_density
         plant%canopy%equivalent_density = plant%canopy%plant_density &
            + other%canopy%plant_density*plant%crop%competition_density/other%crop%competition_density
         plant%development%emerged_density = plant%canopy%plant_density
      end associate
   end subroutine share_density_and_harvest

   !> The ground under the taller plant's rows is the understorey's shaded part.
   pure subroutine shade_understorey(field)
      type(field_state), intent(inout) :: field

      associate (tall => field%plants(plant_at(field, 1)), low => field%plants(plant_at(field, 2)))
         if (tall%development%on(emergence) == 0 .or. low%development%on(emergence) == 0) return
         low%ground_share = [1 - tall%canopy%shaded_ground, tall%canopy%shaded_ground]
         if (.not. is_gone(tall, field%now%day)) return
         if (.not. field%now%compatible) then  ! The parts keep their ground, since their stocks are per area
            tall%canopy%sunlit_transmission = 1
            tall%canopy%shaded_transmission = 1
         else if (.not. is_gone(low, field%now%day) .and. any(low%shoots(:2)%leaf_area > 0)) then
            field%fault_met(fault_shade_after_harvest) = .true.
         end if
      end associate
   end subroutine shade_understorey

   pure function is_gone(plant, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: is_gone

      is_gone = is_cut_down(plant, day) .or. day >= plant%development%destruction
   end function is_gone

end module pycrop_intercrop
