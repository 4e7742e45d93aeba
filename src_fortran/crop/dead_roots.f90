!> Roots and perennial organs on their way to the soil.
module pycrop_dead_roots
   use pycrop_constants, only: coarse, fine, negligible, perennial_carbon, root_carbon, sp, wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_types, only: conditions, crop_litter, fault_roots_buried_again, general_parameters, max_layers, &
      plant_state, root_state
   implicit none (type, external)
   private
   public :: shed_roots, kill_roots, shed_perennial_organs, note_cut_roots, root_mass

contains

   !> Hands over dead matter, t/ha by layer. Its N/C also sets the decay of all dead roots.
   pure subroutine add_root_litter(litter, biomass, carbon_content, nc_ratio)
      type(crop_litter), intent(inout) :: litter
      real(wp), intent(in), contiguous :: biomass(:)
      real(wp), value :: carbon_content, nc_ratio
      integer :: n

      n = size(biomass)
      litter%root_carbon(litter%root_layers + 1:n) = 0
      litter%root_nitrogen(litter%root_layers + 1:n) = 0
      litter%root_layers = max(litter%root_layers, n)
      litter%root_carbon(:n) = litter%root_carbon(:n) + carbon_content*biomass
      litter%root_nitrogen(:n) = litter%root_nitrogen(:n) + (carbon_content*nc_ratio)*biomass
      litter%sets_root_decay = .true.
      litter%root_nc = nc_ratio
   end subroutine add_root_litter

   !> t/ha in each of the top layers.
   pure function root_mass(roots, lengths, layers) result(mass)
      type(root_state), intent(in) :: roots
      real(sp), intent(in) :: lengths(max_layers, 2)
      integer, intent(in) :: layers
      real(wp) :: mass(layers)

      mass = (100/roots%specific_length(fine))*lengths(:layers, fine) &
         + (100/roots%specific_length(coarse))*lengths(:layers, coarse)
   end function root_mass

   !> Today's dead roots reach the soil at once, or else are counted until harvest.
   pure subroutine shed_roots(plant)
      type(plant_state), intent(inout) :: plant
      real(wp) :: died, nitrogen

      associate (r => plant%roots)
         if (r%deepest_root_depth <= 0) return
         died = 100*sum(r%dying_length/r%specific_length)
         r%dead_root_biomass = r%dead_root_biomass + died
         if (.not. plant%crop%daily_root_deposition) return
         if (r%root_nitrogen > 1e-6_wp .and. r%root_carbon > 1e-5_wp) r%remembered_cn = r%root_carbon/r%root_nitrogen
         call add_root_litter(plant%litter, root_mass(r, plant%root_layers%dying, &
            merge(layer_of(r%deepest_root_depth) + 1, 0, abs(died) > 0)), root_carbon, 1/r%remembered_cn)
         nitrogen = root_carbon*died/r%remembered_cn
         r%dead_root_carbon = r%dead_root_carbon + root_carbon*died
         r%dead_root_nitrogen = r%dead_root_nitrogen + min(nitrogen, r%root_nitrogen)
         call give_up_nitrogen(plant, nitrogen, min(nitrogen, r%root_nitrogen))
         r%root_carbon = root_carbon*r%root_biomass
      end associate
   end subroutine shed_roots

   pure subroutine give_up_nitrogen(plant, received, owned)
      type(plant_state), intent(inout) :: plant
      real(wp), value :: received  !< By the soil, kg/ha
      real(wp), value :: owned  !< The part of it that the roots held

      plant%roots%root_nitrogen = plant%roots%root_nitrogen - owned
      plant%ledger%dead_roots = plant%ledger%dead_roots + owned
      plant%litter%made_nitrogen = plant%litter%made_nitrogen + (received - owned)
   end subroutine give_up_nitrogen

   !> All roots die where they are.
   pure subroutine kill_roots(plant, now, humus_layers)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: humus_layers
      real(wp) :: carbon

      associate (r => plant%roots)
         if (plant%crop%true_root_density .and. abs(r%root_biomass) < negligible) then
            if (r%dead_root_biomass <= 0) return  ! It never had any; else they have all died
            if (.not. plant%crop%daily_root_deposition) call spread_roots(plant, now%general, humus_layers)
         else if (plant%crop%daily_root_deposition) then
            carbon = root_carbon*r%root_biomass
            call add_root_litter(plant%litter, root_mass(r, plant%root_layers%length, layer_of(r%deepest_root_depth) &
               + 1), root_carbon, r%root_nitrogen/carbon)
            r%dead_root_biomass = r%dead_root_biomass + r%root_biomass
            r%dead_root_carbon = r%dead_root_carbon + carbon
            r%dead_root_nitrogen = r%dead_root_nitrogen + r%root_nitrogen
            call give_up_nitrogen(plant, r%root_nitrogen, r%root_nitrogen)
            r%dying_length = [r%fine_root_length, r%coarse_root_length]
            plant%root_layers%dying = plant%root_layers%length
            plant%root_layers%length = 0
         else
            call spread_roots(plant, now%general, humus_layers)
         end if
         r%root_biomass = 0
         r%root_carbon = 0
         r%root_depth = 0
      end associate
   end subroutine kill_roots

   !> Roots that were never deposited go evenly to the active soil. They held no N; STICS gives them that of the straw.
   pure subroutine spread_roots(plant, general, layers)
      type(plant_state), intent(inout) :: plant
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: layers
      real(wp) :: mass, nitrogen, straw

      associate (r => plant%roots, s => plant%shoots(plant%whole))
         if (r%dead_root_carbon > 0) plant%fault_met(fault_roots_buried_again) = .true.
         mass = merge(r%root_biomass + r%dead_root_biomass, &
            standard_root_mass(plant, general), plant%crop%true_root_density)
         r%dead_root_biomass = merge(mass, 0.0_wp, plant%crop%true_root_density)
         straw = s%previous_biomass - s%previous_grain/100
         nitrogen = (s%previous_nitrogen - plant%harvest%grain_nitrogen_stock)*ratio(mass, mass + straw)
         if (.not. plant%crop%true_root_density .and. abs(straw) < negligible) nitrogen = 0
         call add_root_litter(plant%litter, spread(mass/layers, 1, layers), root_carbon, &
            ratio(nitrogen, root_carbon*mass))
         r%dead_root_carbon = r%dead_root_carbon + root_carbon*mass
         r%dead_root_nitrogen = r%dead_root_nitrogen + nitrogen
      end associate
      call give_up_nitrogen(plant, nitrogen, 0.0_wp)
   end subroutine spread_roots

   !> The standard profile has no mass of its own; it is a share of yesterday's shoots.
   pure function standard_root_mass(plant, general) result(mass)
      type(plant_state), intent(in) :: plant
      type(general_parameters), intent(in) :: general
      real(wp) :: mass

      mass = plant%shoots(plant%whole)%previous_biomass
      if (.not. plant%crop%perennial_reserves) mass = mass - plant%harvest%tuber_biomass
      mass = general%root_shoot_ratio*mass + general%root_mass_offset
   end function standard_root_mass

   !> No root reaches the soil after a cut, but STICS sets the decay of dead roots as if some had.
   pure subroutine note_cut_roots(plant, general)
      type(plant_state), intent(inout) :: plant
      type(general_parameters), intent(in) :: general

      associate (r => plant%roots, s => plant%shoots(plant%whole))
         if (.not. plant%crop%true_root_density) r%root_biomass = standard_root_mass(plant, general)
         plant%litter%sets_root_decay = .true.
         plant%litter%root_nc = ratio(s%previous_nitrogen - plant%harvest%grain_nitrogen_stock, &
            root_carbon*(s%previous_biomass - s%previous_grain/100 + 2*r%root_biomass))
      end associate
   end subroutine note_cut_roots

   !> Dead rhizomes go to the top layers, the deeper the larger each plant's organs are.
   pure subroutine shed_perennial_organs(plant, organs)
      type(plant_state), intent(inout) :: plant
      real(wp), value :: organs  !< The mass that sets their depth, t/ha
      real(wp) :: nc_ratio
      integer :: depth

      associate (biomass => plant%shoots(plant%whole)%dying_perennial_biomass, &
         nitrogen => plant%shoots(plant%whole)%dying_perennial_nitrogen)
         depth = max(10, layer_of(2*ratio(295*max(0.0_wp, organs), plant%canopy%plant_density)**0.3333_wp))
         nc_ratio = 0.001_wp
         if (abs(nitrogen) >= negligible .and. biomass > 0) nc_ratio = nitrogen/(perennial_carbon*biomass)
         call add_root_litter(plant%litter, spread(biomass/depth, 1, merge(depth, 0, biomass > 0)), &
            perennial_carbon, nc_ratio)
      end associate
   end subroutine shed_perennial_organs

end module pycrop_dead_roots
