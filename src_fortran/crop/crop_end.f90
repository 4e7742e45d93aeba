!> Harvest, pruning and destruction: what they leave in the field. All amounts are yesterday's.
module pycrop_crop_end
   use pycrop_constants, only: root_residue, shoot_carbon, wp
   use pycrop_dead_roots, only: kill_roots, note_cut_roots, shed_perennial_organs, shed_roots
   use pycrop_plant, only: drop_litter, gather_parts, season_day
   use pycrop_reserves, only: empty_shoot_pools, keeps_harvested_values, kill_perennial_organs
   use pycrop_types, only: conditions, fault_roots_vanish, harvest, leaves_prunings, leaves_roots, leaves_stubble, &
      leaves_stubble_share, leaves_whole_crop, plant_state, residue_green, residue_prunings, residue_straw, &
      species_forage
   implicit none (type, external)
   private
   public :: return_dead_matter, destroy_crop, leave_shoots

   real(wp), parameter :: wood_nitrogen = 5  !< kg/t
   real(wp), parameter :: stubble_fraction = 0.35_wp

contains

   pure subroutine return_dead_matter(plant, now, humus_layers)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: humus_layers

      associate (d => plant%development, crop => plant%crop, m => plant%management, day => now%day)
         if (crop%true_root_density .and. d%on(harvest) == 0 .and. day < d%destruction) call shed_roots(plant)
         if (crop%perennial_reserves .and. day /= d%destruction) then
            call shed_perennial_organs(plant, plant%shoots(plant%whole)%perennial_biomass)
         end if
         if (m%picked) then
            if (m%pruned .and. day == season_day(now, m%pruning_day)) call leave_residues(plant)
         else if (day == d%on(harvest) .and. plant%canopy%leaf_frost_index > 0) then
            call leave_residues(plant)
            if (.not. crop%perennial) then
               call kill_roots(plant, now, humus_layers)
               d%destruction = day + 1
            end if
         end if
         if (plant%forage%just_cut .and. .not. (crop%daily_root_deposition .or. crop%perennial_reserves)) then
            call note_cut_roots(plant, now%general)
         end if
      end associate
   end subroutine return_dead_matter

   pure subroutine leave_residues(plant)
      type(plant_state), intent(inout) :: plant
      real(wp) :: straw, nitrogen

      associate (s => plant%shoots(plant%whole), h => plant%harvest, m => plant%management)
         straw = s%previous_biomass - merge(h%tuber_biomass, s%previous_grain/100, abs(h%tuber_biomass) > 0)
         nitrogen = s%previous_nitrogen - h%grain_nitrogen_stock
         select case (m%crop_residues)
         case (leaves_whole_crop)
            call leave_shoots(plant, residue_green, s%previous_biomass, s%previous_nitrogen)
         case (leaves_stubble)
            call leave_shoots(plant, residue_straw, stubble_fraction*straw, stubble_fraction*nitrogen)
         case (leaves_stubble_share)
            call leave_shoots(plant, residue_straw, m%stubble_share*straw, m%stubble_share*nitrogen)
         case (leaves_roots)
            call leave_shoots(plant, root_residue, 0.0_wp, 0.0_wp)
         case (leaves_prunings)
            call leave_shoots(plant, residue_prunings, s%pruned_wood, wood_nitrogen*s%pruned_wood)
            return
         case default
            call leave_shoots(plant, residue_straw, straw, nitrogen)
         end select
         h%exported_biomass = s%previous_biomass - h%residue_biomass
         h%exported_nitrogen = s%previous_nitrogen - h%residue_nitrogen
      end associate
   end subroutine leave_residues

   pure subroutine leave_shoots(plant, kind, biomass, nitrogen)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: kind
      real(wp), value :: biomass, nitrogen  !< t/ha and kg/ha

      associate (h => plant%harvest)
         h%residue_biomass = biomass
         h%residue_carbon = shoot_carbon*biomass
         h%residue_nitrogen = nitrogen
         h%total_residue_biomass = h%total_residue_biomass + biomass
         h%total_residue_carbon = h%total_residue_carbon + h%residue_carbon
         h%total_residue_nitrogen = h%total_residue_nitrogen + nitrogen
      end associate
      call drop_litter(plant%litter, kind, biomass, nitrogen)
   end subroutine leave_shoots

   !> What is left of the plant goes to the soil.
   pure subroutine destroy_crop(plant, now, humus_layers)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: humus_layers
      real(wp) :: killed
      logical :: standing
      integer :: part

      associate (s => plant%shoots(plant%whole), r => plant%roots, crop => plant%crop)
         standing = plant%development%on(harvest) == 0 .or. crop%species == species_forage &
            .or. (plant%management%picked .and. .not. now%compatible)
         killed = 0
         if (standing) then
            killed = s%previous_biomass + r%root_biomass
            call leave_shoots(plant, residue_straw, s%previous_biomass, s%previous_nitrogen)
         end if
         if (r%root_depth > 0) call destroy_roots(plant, now, humus_layers, standing)
         do part = 1, 2
            call kill_perennial_organs(plant, part, 1.0_wp)
         end do
         call gather_parts(plant)
         killed = killed + s%dying_perennial_biomass
         if (crop%perennial) call shed_perennial_organs(plant, s%dying_perennial_biomass)
         plant%harvest%total_residue_biomass = killed
      end associate
      call clear_roots(plant)
      do part = 1, 2
         plant%cohorts(part)%growth = 0
         if (.not. keeps_harvested_values(plant, now%general)) call clear_shoots(plant, part)
      end do
      call gather_parts(plant)
   end subroutine destroy_crop

   pure subroutine destroy_roots(plant, now, humus_layers, standing)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: humus_layers
      logical, intent(in) :: standing

      if (.not. now%compatible) then
         call kill_roots(plant, now, humus_layers)
         return
      end if
      if (.not. (standing .and. plant%crop%daily_root_deposition)) plant%fault_met(fault_roots_vanish) = .true.
      if (.not. (standing .and. plant%crop%true_root_density)) return
      plant%root_layers%dying = plant%root_layers%length
      plant%roots%dying_length = [plant%roots%fine_root_length, plant%roots%coarse_root_length]
      call shed_roots(plant)
   end subroutine destroy_roots

   pure subroutine clear_roots(plant)
      type(plant_state), intent(inout) :: plant

      associate (r => plant%roots)
         plant%ledger%dead_roots = plant%ledger%dead_roots + r%root_nitrogen
         r%root_nitrogen = 0
         r%root_carbon = 0
         r%root_biomass = 0
         r%root_depth = 0
         r%root_length = 0
         r%fine_root_length = 0
         r%coarse_root_length = 0
         r%dying_length = 0
         r%active_root_length = 0
         r%root_length_growth = 0
         plant%root_layers%length = 0
         plant%root_layers%dying = 0
      end associate
   end subroutine clear_roots

   pure subroutine clear_shoots(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part

      associate (s => plant%shoots(part))
         plant%ledger%removed_shoots = plant%ledger%removed_shoots + s%previous_nitrogen
         call empty_shoot_pools(s)
         s%previous_nitrogen = 0
         s%stem_biomass = 0
         s%leaf_biomass = 0
         s%green_leaf_biomass = 0
         s%yellow_leaf_biomass = 0
         s%ear_area = 0
         s%height = 0
         s%fresh_fruit = 0
         s%fresh_harvest = 0
         s%fresh_shoots = 0
         s%fixation = 0
         s%fixed_nitrogen = 0
         s%fixed_share = 0
      end associate
   end subroutine clear_shoots

end module pycrop_crop_end
